"""What the next move buys: the best plan and a bound for each limit on the number of moves."""
