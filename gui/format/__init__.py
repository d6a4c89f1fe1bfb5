"""Colours, clock times and wording. Free of Qt, so that the terminal and the report share them."""
