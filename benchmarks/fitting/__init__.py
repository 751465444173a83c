"""The fits that give the constants of smooth walls and of their uncertainty."""
