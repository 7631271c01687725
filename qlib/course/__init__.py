"""The lessons' examples, explorers and exercises."""
