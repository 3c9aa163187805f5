"""What a `Communities` makes of its arrays: tables, and its display."""
