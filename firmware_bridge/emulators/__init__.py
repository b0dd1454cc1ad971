"""What the emulators share. Each speaks its device's bytes, and lies in its driver's folder."""
