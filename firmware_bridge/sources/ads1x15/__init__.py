"""The ADS1115 and the ADS1015."""
