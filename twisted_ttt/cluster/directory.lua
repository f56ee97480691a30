-- The directory of tables, the quick-match queue and the names in use.
-- Redis runs each call as one step. Its one argument is a JSON object.

local call = cjson.decode(ARGV[1])
local me = call.node

local NODES = 'ttt:nodes'       -- set
local ENTRIES = 'ttt:entries'   -- hash: table name -> its entry, as JSON
local TABLES = 'ttt:tables'     -- table names by order: rooms, then # tables
local OPEN = 'ttt:open'         -- the same, of those with a free seat
local PROMISED = 'ttt:promised' -- taken from a queue, by when they go back to it
local SETTLED = 'ttt:settled'   -- when all nodes will have registered again
local function queue(seat) return 'ttt:queue:' .. seat end -- # tables by order
local function lease(node) return 'ttt:lease:' .. node end -- expires by itself
local function hosted(node) return 'ttt:hosted:' .. node end -- set of table names
local function names(node) return 'ttt:names:' .. node end -- set of player names

-- An entry has name, node, order, and while it waits: free, queued and account.
local function find(name)
    local json = redis.call('HGET', ENTRIES, name)
    return json and cjson.decode(json)
end

local function close_seat(entry)
    if entry.free then
        redis.call('ZREM', OPEN, entry.name)
    end
    if entry.queued then
        redis.call('ZREM', queue(entry.free), entry.name)
        redis.call('ZREM', PROMISED, entry.name)
    end
end

local function put(entry)
    entry.node = me
    redis.call('HSET', ENTRIES, entry.name, cjson.encode(entry))
    redis.call('SADD', hosted(me), entry.name)
    redis.call('ZADD', TABLES, entry.order, entry.name)
    if entry.free then
        redis.call('ZADD', OPEN, entry.order, entry.name)
    end
    if entry.queued then
        redis.call('ZADD', queue(entry.free), entry.order, entry.name)
    end
end

local function remove(name, node)
    local entry = find(name)
    if entry and entry.node == node then
        close_seat(entry)
        redis.call('HDEL', ENTRIES, name)
        redis.call('SREM', hosted(node), name)
        redis.call('ZREM', TABLES, name)
    end
end

local function forget(node)
    for _, name in ipairs(redis.call('SMEMBERS', hosted(node))) do
        remove(name, node)
    end
    redis.call('DEL', lease(node), hosted(node), names(node))
    redis.call('SREM', NODES, node)
end

local function sweep()
    for _, node in ipairs(redis.call('SMEMBERS', NODES)) do
        if redis.call('EXISTS', lease(node)) == 0 then
            forget(node)
        end
    end
    -- Whoever was sent to these tables has not arrived.
    for _, name in ipairs(redis.call('ZRANGEBYSCORE', PROMISED, 0, call.now)) do
        local entry = find(name)
        redis.call('ZREM', PROMISED, name)
        redis.call('ZADD', queue(entry.free), entry.order, name)
    end
end

local function settling()
    return call.now < tonumber(redis.call('GET', SETTLED) or 0)
end

local function used_elsewhere(name)
    for _, node in ipairs(redis.call('SMEMBERS', NODES)) do
        if node ~= me and redis.call('SISMEMBER', names(node), name) == 1 then
            return true
        end
    end
    return false
end

local function oldest_fitting(seat)
    for rank = 0, math.huge do
        local name = redis.call('ZRANGE', queue(seat), rank, rank)[1]
        if not name then
            return nil
        end
        local entry = find(name)
        local own_account = entry.account and entry.account == call.entry.account
        if not own_account and not call.avoid[entry.node] then
            return entry
        end
    end
end

local operations = {}

-- Returns the tables whose names another node holds.
function operations.update()
    local lost = {}
    for _, name in ipairs(call.closed) do
        remove(name, me)
    end
    for _, entry in ipairs(call.entries) do
        local old = find(entry.name)
        if old and old.node ~= me then
            table.insert(lost, entry.name)
        else
            if old then
                close_seat(old)
            end
            put(entry)
        end
    end
    for _, name in ipairs(call.freed) do
        redis.call('SREM', names(me), name)
    end
    for _, name in ipairs(call.taken) do
        redis.call('SADD', names(me), name)
    end
    return {lost = lost}
end

-- Replaces all that is known of this node.
function operations.register()
    sweep()
    if call.settle > 0 and redis.call('SCARD', NODES) == 0 then
        redis.call('SET', SETTLED, call.now + call.settle, 'EX', 60)
    end
    forget(me)
    redis.call('SET', lease(me), call.token, 'EX', call.seconds)
    redis.call('SADD', NODES, me)
    return operations.update()
end

function operations.beat()
    redis.call('EXPIRE', lease(me), call.seconds)
    sweep()
end

function operations.leave()
    forget(me)
end

function operations.create()
    if settling() then
        return {refusal = 'Unavailable'}
    end
    if find(call.entry.name) then
        return {refusal = 'RoomExists'}
    end
    if redis.call('ZCOUNT', TABLES, 0, call.last_room) >= call.max_rooms then
        return {refusal = 'TooManyRooms'}
    end
    put(call.entry)
end

-- Takes the oldest fitting table from the queue, or else queues the entry.
function operations.match()
    if settling() then
        return {refusal = 'Unavailable'}
    end
    if call.unique and used_elsewhere(call.player) then
        return {refusal = 'NameInUse'}
    end
    redis.call('SADD', names(me), call.player)
    local best
    for _, seat in ipairs(call.seats) do
        local entry = oldest_fitting(seat)
        if entry and (not best or tonumber(entry.order) < tonumber(best.order)) then
            best = entry
        end
    end
    if not best then
        return put(call.entry)
    end
    redis.call('ZREM', queue(best.free), best.name)
    redis.call('ZADD', PROMISED, call.promised_until, best.name)
    return {name = best.name, node = best.node}
end

function operations.locate()
    local entry = find(call.name)
    return entry and {node = entry.node} or {refusal = 'NoSuchTable'}
end

function operations.names()
    return {names = redis.call('ZRANGE', call.open and OPEN or TABLES, 0, call.last)}
end

function operations.page()
    local page = {}
    for _, name in ipairs(redis.call('ZRANGE', TABLES, call.first, call.last)) do
        table.insert(page, {name, find(name).node})
    end
    return {total = redis.call('ZCARD', TABLES), page = page}
end

-- This also stops a call from an earlier connection that Redis reads only now.
if call.operation ~= 'register' and redis.call('GET', lease(me)) ~= call.token then
    return redis.error_reply('LAPSED it has forgotten this node')
end
return cjson.encode(operations[call.operation]() or {})
