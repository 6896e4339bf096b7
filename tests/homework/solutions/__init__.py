"""A second solution of each question in the bank, which uses only the printed `Page`.

Each function has the name of its question. It returns a number, a letter or a function.
"""
