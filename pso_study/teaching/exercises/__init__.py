"""The exercises: `marking` checks an answer and gives a `verdict`, and `grading` marks a class."""
