"""From a table in any format to a recording."""
