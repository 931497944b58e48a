"""A boat sails the waypoints that it is given while under way."""
