"""What a design means: its fuzzy reliability, its life, what matters in it, and the options."""
