// Node's own defaults: 60 s for the headers, checked every 30 s, and a keep-alive of 5 s.
require("node:http")
  .createServer((request, response) => response.end())
  .listen(Number(process.argv[2]), "127.0.0.1");
