"""What Alice does next, from the plan and the feedback alone. So James can follow her too."""
