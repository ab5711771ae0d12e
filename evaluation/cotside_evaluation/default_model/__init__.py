"""Building the bundled models, and measuring the recipe behind them."""
