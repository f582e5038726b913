"""The appendix: its constants, recursions, inequalities and lemmas."""
