"""From the CAD kernel's faces and solids to a drawing, a condenser or a plain domain."""
