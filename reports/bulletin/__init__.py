"""The bulletin: facts (`facts`) are put into words (`page`, by `lead` and `sections`), and then `render`ed."""
