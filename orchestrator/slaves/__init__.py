"""A slave is one running FMU, behind one interface whatever its FMI version and wherever it runs."""
