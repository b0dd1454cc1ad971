"""The Sichiray EMG PRO."""
