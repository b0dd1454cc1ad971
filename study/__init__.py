"""Many builds: protocols, jobs and statistics."""
