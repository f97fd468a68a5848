"""Life data: each row has an age, at which its units failed or were suspended."""
