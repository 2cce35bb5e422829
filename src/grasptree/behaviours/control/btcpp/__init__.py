"""BehaviorTree.CPP's built-in nodes, where they mean something other than py_trees' do."""
