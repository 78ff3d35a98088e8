description: a name such as Europe/Rome, or hours east of UTC
type: [string, number]
