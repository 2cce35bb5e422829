"""From depth to objects and their boxes."""
