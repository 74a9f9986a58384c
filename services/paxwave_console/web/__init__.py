"""The console's pages, and who may use them."""
