"""What a `Communities` makes of its arrays: tables, its display, and the record of its call."""
