"""What a method is asked for one axis, and what it gives back."""
