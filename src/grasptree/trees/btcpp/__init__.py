"""Reading BehaviorTree.CPP v4 XML, by translating it into grasptree's own nodes."""
