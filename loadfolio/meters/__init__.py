"""The vocabulary: time, calendar, readings and their quality."""
