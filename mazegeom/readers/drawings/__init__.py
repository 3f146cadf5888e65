"""From the lines and paint of a drawing to a condenser: fitted, healed, and given roles."""
