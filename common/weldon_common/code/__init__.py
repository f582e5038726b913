"""The code: a channel, the plan for it, and the stages and endings that a plan is made of."""
