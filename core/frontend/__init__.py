"""From counts to a model's input: filters, features and transforms."""
