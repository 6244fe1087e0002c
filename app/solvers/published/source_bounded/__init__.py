"""`tabu` and `kompella`: trees with a delay bound from the source to each destination."""
