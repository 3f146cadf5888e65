"""From one condenser to another, exactly, and to the outlines of a part."""
