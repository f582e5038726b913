"""The termination code: folded Reed-Solomon over random inner codes."""
