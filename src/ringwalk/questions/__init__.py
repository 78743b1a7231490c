"""The analysis behind each question of the paper, from the tables of finished studies."""
