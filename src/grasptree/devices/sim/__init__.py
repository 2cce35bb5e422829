"""The cell in MuJoCo, and its referee. Behaviours and skills may not import this package."""
