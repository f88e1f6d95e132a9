"""What is still to be placed on a board: finding it, taking it up, and putting it down."""
