"""Person-based pairwise control (Christofa, Aboudolas and Skabardonis, 2013). See docs/methods/pairwise.md."""
