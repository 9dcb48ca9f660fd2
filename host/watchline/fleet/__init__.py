"""What the host says to boards and hears from them, on a rig and in the field alike."""
