"""Reading age and past length from hard parts."""
