"""What every node is made of: ports, expressions, scopes and actions."""
