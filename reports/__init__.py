"""View objects to charts, HTML, PDF and mail messages. Internal."""
