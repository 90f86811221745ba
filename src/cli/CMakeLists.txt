# The caprock command.
