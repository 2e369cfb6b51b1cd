"""What both NARX papers use: their inputs, their rivals and the year-ahead experiment."""
