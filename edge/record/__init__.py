"""Recording a wearer."""
