"""Users' files in, plain arrays and notes out. They import nothing that uses them."""
