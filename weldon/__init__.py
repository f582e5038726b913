"""Send files through an adversarial channel near capacity, with a trickle of feedback."""
