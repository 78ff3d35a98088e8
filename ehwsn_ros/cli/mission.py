def mission():
    pass
