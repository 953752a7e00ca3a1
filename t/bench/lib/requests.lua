-- For wrk: sends the requests in a file in turn.
-- It reads no responses, because that would make wrk slower than the server that it has to keep busy.
local requests, sent = {}, 0

function init(args)
  for text in assert(io.open(args[1])):read("*a"):gmatch(".-\r\n\r\n") do
    requests[#requests + 1] = text
  end
end

function request()
  sent = sent + 1
  return requests[(sent - 1) % #requests + 1]
end

function done(summary, latency)
  local e = summary.errors
  io.write(string.format('{"requests":%d,"bytes":%d,"errors":%d,"p99":%d}\n', summary.requests, summary.bytes,
    e.connect + e.read + e.write + e.status + e.timeout, latency:percentile(99)))
end
