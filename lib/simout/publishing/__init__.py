"""What is done to chapters: running them, the scorecard, the book, decks and handouts."""
