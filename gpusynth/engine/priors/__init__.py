"""What a method expects of its result, beyond patches that match: a file for each prior."""
