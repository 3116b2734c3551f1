-- For wrk: sends each token of a file in turn. With a body it posts, and a @ in that becomes a number that is new each time.
local tokens, requests, turn, body = {}, {}, 0, nil

local function requestOf(token, text)
  local headers = { Host = "127.0.0.1", Authorization = "Bearer " .. token, ["Content-Type"] = text and "application/json" }
  return wrk.format(text and "POST" or "GET", nil, headers, text)
end

function init(args)
  body = args[2]
  for token in io.lines(args[1]) do
    tokens[#tokens + 1] = token
    requests[#requests + 1] = requestOf(token, body)
  end
end

function request()
  turn = turn + 1
  local index = turn % #tokens + 1
  if body and body:find("@") then
    return requestOf(tokens[index], (body:gsub("@", os.time() .. "-" .. turn)))
  end
  return requests[index]
end
