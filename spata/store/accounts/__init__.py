"""Names, passwords and tokens go in. The user that they stand for comes out."""
