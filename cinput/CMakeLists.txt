add_program(cinput)
