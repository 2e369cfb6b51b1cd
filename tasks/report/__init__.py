"""The review pages: `review` has a region's facts, templates make pieces of them, and `page` joins those."""
