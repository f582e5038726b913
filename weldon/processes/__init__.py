"""Running the parties as processes: event loops, children, logs and progress."""
