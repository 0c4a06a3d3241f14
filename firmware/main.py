from sunnode import app

app.run()
