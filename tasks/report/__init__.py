"""The review page of a region: one module a group of sections, and the page that joins them."""
