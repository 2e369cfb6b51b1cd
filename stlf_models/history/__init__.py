"""A region's history on its local clock: site, calendar, weather columns, gaps, the grid."""
