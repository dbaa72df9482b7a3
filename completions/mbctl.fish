# Print an optspec for argparse to handle cmd's options that are independent of any subcommand.
function __fish_mbctl_global_optspecs
    string join \n v/verbose trace config= h/help V/version
end

function __fish_mbctl_needs_command
    # Figure out if the current invocation already has a command.
    set -l cmd (commandline -opc)
    set -e cmd[1]
    argparse -s (__fish_mbctl_global_optspecs) -- $cmd 2>/dev/null
    or return
    if set -q argv[1]
        # Also print the command, so this can be used to figure out what it is.
        echo $argv[1]
        return 1
    end
    return 0
end

function __fish_mbctl_using_subcommand
    set -l cmd (__fish_mbctl_needs_command)
    test -z "$cmd"
    and return 1
    contains -- $cmd[1] $argv
end

complete -c mbctl -n "__fish_mbctl_needs_command" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_needs_command" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_needs_command" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_needs_command" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_needs_command" -s V -l version -d 'Print version'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "read" -d 'Read registers, coils or named points'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "write" -d 'Write values, or restore a backup'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "diff" -d 'Compare two devices, or a device with a backup'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "poll" -d 'Read again and again: a live view, or a stream'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "log" -d 'Append samples to a file, or forward them to a server'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "scan" -d 'Find the ids on a bus, its settings, or a device\'s registers'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "diag" -d 'Ask a device for its counters, events and identification'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "raw" -d 'Send one PDU in hex, and print the reply'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "ports" -d 'List the serial ports'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "maps" -d 'List, show, check and import register maps'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "profile" -d 'Save a device\'s settings under a name, for use as @NAME'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "spool" -d 'See and send the samples that wait to be forwarded'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "completions" -d 'Print a completion script for a shell, or the man page'
complete -c mbctl -n "__fish_mbctl_needs_command" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l find -d 'Show which points could be this value, within 2%, or within LOW..HIGH: any type, order and power of ten' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l expect -d 'Exit 7 unless this holds, such as \'voltage>=207\'; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -s a -l id -d 'The device\'s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -s b -l baud -d 'Serial speed [default: 9600]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l parity -d 'none, even, odd, mark or space [default: none; ASCII: even]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l data-bits -d 'Bits in a character [default: 8; ASCII: 7]' -r -f -a "7\t''
8\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l stop-bits -d 'Stop bits [default: 1]' -r -f -a "1\t''
2\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l flow-control -d 'Flow control [default: none]' -r -f -a "none\t''
hardware\t'RTS and CTS'
software\t'XON and XOFF, for ASCII only'"
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l rs485 -d 'Direction control for a bare UART: the level of RTS while it sends' -r -f -a "rts-high\t''
rts-low\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l timeout -d 'The wait for a reply, on top of the time on the wire [default: 1s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l retries -d 'How often a failed read is sent again; a write never is [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l delay -d 'A pause between requests' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l connect-delay -d 'A pause after opening the link' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l lock-timeout -d 'The wait for a serial port that another program holds [default: 10s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l pipeline -d 'Modbus TCP reads in flight at once [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l quirk -d 'Put up with a departure from the specification; repeatable' -r -f -a "echo\t'The adapter always echoes the request'
no-echo\t'The adapter never echoes the request'
swapped-crc\t'The device sends the CRC high byte first'
any-id\t'The device answers with another unit id'
any-transaction\t'The device does not return the transaction id'
any-write-reply\t'The device applies a write but answers with another address or value'
reconnect\t'The device serves one client only: close between cycles'
reconnect-each\t'The device closes just after each reply: one connection a request'
tcp-broadcast\t'A Modbus TCP gateway sends id 0 on as a broadcast, and does not answer'
id-0-answers\t'A serial device answers at id 0, which is otherwise the broadcast'"
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -s m -l map -d 'A register map: a file, one that `mbctl maps` lists, or sunspec' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -s t -l type -d 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -s c -l count -d 'Read N values from each single address' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l scale -d 'Multiply each raw value by this' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l add -d 'Add this after scaling' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l round -d 'Show at most N decimals' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l order -d 'The order of a value\'s bytes [default: abcd]' -r -f -a "abcd\t'High word first (also: big)'
cdab\t'Low word first (also: word-swap)'
badc\t'High word first, the bytes of each swapped (also: byte-swap)'
dcba\t'Low byte first throughout (also: little)'"
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l offset -d 'Add N to every address: -1 for a manual that counts from 1' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l column -d 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l table -d 'The table of the map\'s rows that give none: hr, ir, coil or di' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l type-name -d 'Say what the map\'s own type names mean, such as \'2=i16*0.1,MixedBits=bit\'' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l sheet -d 'The worksheet that holds the map [default: the first with a register table]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l encoding -d 'The map\'s code page, such as gbk or cp1251' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l device -d 'In a map of several devices, the one to take: its id or its hub' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l wide -d 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l max-read -d 'The most registers or bits in one read [default: 125 registers, 2000 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l max-write -d 'The most registers or bits in one write [default: 123 registers, 1968 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l max-gap -d 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l no-split -d 'Do not split a request that the device refuses'
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l modicon -d 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0'
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand read" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l from -d 'Restore what `read -f csv` or `-f json` printed, or write a list of names and values; - is stdin' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l except -d 'Leave these out of --from; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l read -d 'Read these holding registers in the same request, by function 23' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l function -d 'The function code to write with [default: 5 or 6 for one, 15 or 16 for more, 22 for a bit]' -r -f -a "5\t''
6\t''
15\t''
16\t''
21\t''
22\t''
23\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -s a -l id -d 'The device\'s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -s b -l baud -d 'Serial speed [default: 9600]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l parity -d 'none, even, odd, mark or space [default: none; ASCII: even]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l data-bits -d 'Bits in a character [default: 8; ASCII: 7]' -r -f -a "7\t''
8\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l stop-bits -d 'Stop bits [default: 1]' -r -f -a "1\t''
2\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l flow-control -d 'Flow control [default: none]' -r -f -a "none\t''
hardware\t'RTS and CTS'
software\t'XON and XOFF, for ASCII only'"
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l rs485 -d 'Direction control for a bare UART: the level of RTS while it sends' -r -f -a "rts-high\t''
rts-low\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l timeout -d 'The wait for a reply, on top of the time on the wire [default: 1s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l retries -d 'How often a failed read is sent again; a write never is [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l delay -d 'A pause between requests' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l connect-delay -d 'A pause after opening the link' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l lock-timeout -d 'The wait for a serial port that another program holds [default: 10s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l pipeline -d 'Modbus TCP reads in flight at once [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l quirk -d 'Put up with a departure from the specification; repeatable' -r -f -a "echo\t'The adapter always echoes the request'
no-echo\t'The adapter never echoes the request'
swapped-crc\t'The device sends the CRC high byte first'
any-id\t'The device answers with another unit id'
any-transaction\t'The device does not return the transaction id'
any-write-reply\t'The device applies a write but answers with another address or value'
reconnect\t'The device serves one client only: close between cycles'
reconnect-each\t'The device closes just after each reply: one connection a request'
tcp-broadcast\t'A Modbus TCP gateway sends id 0 on as a broadcast, and does not answer'
id-0-answers\t'A serial device answers at id 0, which is otherwise the broadcast'"
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -s m -l map -d 'A register map: a file, one that `mbctl maps` lists, or sunspec' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -s t -l type -d 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -s c -l count -d 'Read N values from each single address' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l scale -d 'Multiply each raw value by this' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l add -d 'Add this after scaling' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l round -d 'Show at most N decimals' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l order -d 'The order of a value\'s bytes [default: abcd]' -r -f -a "abcd\t'High word first (also: big)'
cdab\t'Low word first (also: word-swap)'
badc\t'High word first, the bytes of each swapped (also: byte-swap)'
dcba\t'Low byte first throughout (also: little)'"
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l offset -d 'Add N to every address: -1 for a manual that counts from 1' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l column -d 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l table -d 'The table of the map\'s rows that give none: hr, ir, coil or di' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l type-name -d 'Say what the map\'s own type names mean, such as \'2=i16*0.1,MixedBits=bit\'' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l sheet -d 'The worksheet that holds the map [default: the first with a register table]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l encoding -d 'The map\'s code page, such as gbk or cp1251' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l device -d 'In a map of several devices, the one to take: its id or its hub' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l wide -d 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l max-read -d 'The most registers or bits in one read [default: 125 registers, 2000 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l max-write -d 'The most registers or bits in one write [default: 123 registers, 1968 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l max-gap -d 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l changed -d 'Read first, write only what differs, and say what that is'
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l together -d 'Write all the points in one request, or send nothing'
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l verify -d 'Read the values back, and fail if they differ'
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l dry-run -d 'Print the frames, and open nothing'
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l no-split -d 'Do not split a request that the device refuses'
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l modicon -d 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0'
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand write" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -s a -l id -d 'The device\'s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -s b -l baud -d 'Serial speed [default: 9600]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l parity -d 'none, even, odd, mark or space [default: none; ASCII: even]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l data-bits -d 'Bits in a character [default: 8; ASCII: 7]' -r -f -a "7\t''
8\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l stop-bits -d 'Stop bits [default: 1]' -r -f -a "1\t''
2\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l flow-control -d 'Flow control [default: none]' -r -f -a "none\t''
hardware\t'RTS and CTS'
software\t'XON and XOFF, for ASCII only'"
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l rs485 -d 'Direction control for a bare UART: the level of RTS while it sends' -r -f -a "rts-high\t''
rts-low\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l timeout -d 'The wait for a reply, on top of the time on the wire [default: 1s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l retries -d 'How often a failed read is sent again; a write never is [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l delay -d 'A pause between requests' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l connect-delay -d 'A pause after opening the link' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l lock-timeout -d 'The wait for a serial port that another program holds [default: 10s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l pipeline -d 'Modbus TCP reads in flight at once [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l quirk -d 'Put up with a departure from the specification; repeatable' -r -f -a "echo\t'The adapter always echoes the request'
no-echo\t'The adapter never echoes the request'
swapped-crc\t'The device sends the CRC high byte first'
any-id\t'The device answers with another unit id'
any-transaction\t'The device does not return the transaction id'
any-write-reply\t'The device applies a write but answers with another address or value'
reconnect\t'The device serves one client only: close between cycles'
reconnect-each\t'The device closes just after each reply: one connection a request'
tcp-broadcast\t'A Modbus TCP gateway sends id 0 on as a broadcast, and does not answer'
id-0-answers\t'A serial device answers at id 0, which is otherwise the broadcast'"
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -s m -l map -d 'A register map: a file, one that `mbctl maps` lists, or sunspec' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -s t -l type -d 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -s c -l count -d 'Read N values from each single address' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l scale -d 'Multiply each raw value by this' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l add -d 'Add this after scaling' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l round -d 'Show at most N decimals' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l order -d 'The order of a value\'s bytes [default: abcd]' -r -f -a "abcd\t'High word first (also: big)'
cdab\t'Low word first (also: word-swap)'
badc\t'High word first, the bytes of each swapped (also: byte-swap)'
dcba\t'Low byte first throughout (also: little)'"
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l offset -d 'Add N to every address: -1 for a manual that counts from 1' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l column -d 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l table -d 'The table of the map\'s rows that give none: hr, ir, coil or di' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l type-name -d 'Say what the map\'s own type names mean, such as \'2=i16*0.1,MixedBits=bit\'' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l sheet -d 'The worksheet that holds the map [default: the first with a register table]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l encoding -d 'The map\'s code page, such as gbk or cp1251' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l device -d 'In a map of several devices, the one to take: its id or its hub' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l wide -d 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l max-read -d 'The most registers or bits in one read [default: 125 registers, 2000 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l max-write -d 'The most registers or bits in one write [default: 123 registers, 1968 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l max-gap -d 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l no-split -d 'Do not split a request that the device refuses'
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l modicon -d 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0'
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand diff" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l every -d 'Read this device at most so often, in the cycles of --interval' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -s n -l samples -d 'Stop after N cycles' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l duration -d 'Stop after this long' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l time -d 'How times are written [default: utc]' -r -f -a "utc\t'RFC 3339 in UTC'
local\t'RFC 3339 with the local offset'
unix\t'Seconds since 1970'
sheet\t'Local time as a spreadsheet reads it: 2026-12-21 17:58:39'"
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l write -d 'Write this at the start of every cycle, as a watchdog needs; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l until -d 'End once this holds, such as \'level>=80\'; else exit 7. Repeatable, and all must hold' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l function -d 'The function code to write with [default: 5 or 6 for one, 15 or 16 for more, 22 for a bit]' -r -f -a "5\t''
6\t''
15\t''
16\t''
21\t''
22\t''
23\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -s a -l id -d 'The device\'s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -s b -l baud -d 'Serial speed [default: 9600]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l parity -d 'none, even, odd, mark or space [default: none; ASCII: even]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l data-bits -d 'Bits in a character [default: 8; ASCII: 7]' -r -f -a "7\t''
8\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l stop-bits -d 'Stop bits [default: 1]' -r -f -a "1\t''
2\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l flow-control -d 'Flow control [default: none]' -r -f -a "none\t''
hardware\t'RTS and CTS'
software\t'XON and XOFF, for ASCII only'"
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l rs485 -d 'Direction control for a bare UART: the level of RTS while it sends' -r -f -a "rts-high\t''
rts-low\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l timeout -d 'The wait for a reply, on top of the time on the wire [default: 1s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l retries -d 'How often a failed read is sent again; a write never is [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l delay -d 'A pause between requests' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l connect-delay -d 'A pause after opening the link' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l lock-timeout -d 'The wait for a serial port that another program holds [default: 10s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l pipeline -d 'Modbus TCP reads in flight at once [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l quirk -d 'Put up with a departure from the specification; repeatable' -r -f -a "echo\t'The adapter always echoes the request'
no-echo\t'The adapter never echoes the request'
swapped-crc\t'The device sends the CRC high byte first'
any-id\t'The device answers with another unit id'
any-transaction\t'The device does not return the transaction id'
any-write-reply\t'The device applies a write but answers with another address or value'
reconnect\t'The device serves one client only: close between cycles'
reconnect-each\t'The device closes just after each reply: one connection a request'
tcp-broadcast\t'A Modbus TCP gateway sends id 0 on as a broadcast, and does not answer'
id-0-answers\t'A serial device answers at id 0, which is otherwise the broadcast'"
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -s m -l map -d 'A register map: a file, one that `mbctl maps` lists, or sunspec' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -s t -l type -d 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -s c -l count -d 'Read N values from each single address' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l scale -d 'Multiply each raw value by this' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l add -d 'Add this after scaling' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l round -d 'Show at most N decimals' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l order -d 'The order of a value\'s bytes [default: abcd]' -r -f -a "abcd\t'High word first (also: big)'
cdab\t'Low word first (also: word-swap)'
badc\t'High word first, the bytes of each swapped (also: byte-swap)'
dcba\t'Low byte first throughout (also: little)'"
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l offset -d 'Add N to every address: -1 for a manual that counts from 1' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l column -d 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l table -d 'The table of the map\'s rows that give none: hr, ir, coil or di' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l type-name -d 'Say what the map\'s own type names mean, such as \'2=i16*0.1,MixedBits=bit\'' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l sheet -d 'The worksheet that holds the map [default: the first with a register table]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l encoding -d 'The map\'s code page, such as gbk or cp1251' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l device -d 'In a map of several devices, the one to take: its id or its hub' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l wide -d 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l max-read -d 'The most registers or bits in one read [default: 125 registers, 2000 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l max-write -d 'The most registers or bits in one write [default: 123 registers, 1968 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l max-gap -d 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -s i -l interval -d 'The time between cycles, such as 500ms; 0 is flat out [default: 1s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l long -d 'CSV with a row for each point, not a column'
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l show-units -d 'Head the columns of wide CSV with their units: voltage [V]'
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l on-change -d 'Print a sample only if it differs from the device\'s last'
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l no-split -d 'Do not split a request that the device refuses'
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l modicon -d 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0'
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand poll" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -s o -l output -d 'The log file; its name may hold {date}, {month}, {device} and {id}' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l forward -d 'The server: tcp://HOST:PORT, http(s)://HOST/PATH or mqtt(s)://HOST/TOPIC' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l forward-format -d 'The form in which samples are sent [default: jsonl]' -r -f -a "jsonl\t'One JSON object a sample'
influx\t'InfluxDB line protocol'"
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l forward-ca -d 'A PEM file with an authority to trust beside the system\'s, or with the server\'s own certificate' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l forward-pin -d 'Trust only the server certificate that has this SHA-256' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l spool -d 'The queue on disk [default: one for each server, in the platform\'s state folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l spool-limit -d 'The most that the spool may hold [default: 1GiB]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l forward-timeout -d 'How long the backlog is sent for at the end of a run [default: 10s; 2s after a signal]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l every -d 'Read this device at most so often, in the cycles of --interval' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l time -d 'How times are written [default: utc]' -r -f -a "utc\t'RFC 3339 in UTC'
local\t'RFC 3339 with the local offset'
unix\t'Seconds since 1970'
sheet\t'Local time as a spreadsheet reads it: 2026-12-21 17:58:39'"
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -s a -l id -d 'The device\'s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -s b -l baud -d 'Serial speed [default: 9600]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l parity -d 'none, even, odd, mark or space [default: none; ASCII: even]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l data-bits -d 'Bits in a character [default: 8; ASCII: 7]' -r -f -a "7\t''
8\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l stop-bits -d 'Stop bits [default: 1]' -r -f -a "1\t''
2\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l flow-control -d 'Flow control [default: none]' -r -f -a "none\t''
hardware\t'RTS and CTS'
software\t'XON and XOFF, for ASCII only'"
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l rs485 -d 'Direction control for a bare UART: the level of RTS while it sends' -r -f -a "rts-high\t''
rts-low\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l timeout -d 'The wait for a reply, on top of the time on the wire [default: 1s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l retries -d 'How often a failed read is sent again; a write never is [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l delay -d 'A pause between requests' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l connect-delay -d 'A pause after opening the link' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l lock-timeout -d 'The wait for a serial port that another program holds [default: 10s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l pipeline -d 'Modbus TCP reads in flight at once [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l quirk -d 'Put up with a departure from the specification; repeatable' -r -f -a "echo\t'The adapter always echoes the request'
no-echo\t'The adapter never echoes the request'
swapped-crc\t'The device sends the CRC high byte first'
any-id\t'The device answers with another unit id'
any-transaction\t'The device does not return the transaction id'
any-write-reply\t'The device applies a write but answers with another address or value'
reconnect\t'The device serves one client only: close between cycles'
reconnect-each\t'The device closes just after each reply: one connection a request'
tcp-broadcast\t'A Modbus TCP gateway sends id 0 on as a broadcast, and does not answer'
id-0-answers\t'A serial device answers at id 0, which is otherwise the broadcast'"
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -s m -l map -d 'A register map: a file, one that `mbctl maps` lists, or sunspec' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -s t -l type -d 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -s c -l count -d 'Read N values from each single address' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l scale -d 'Multiply each raw value by this' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l add -d 'Add this after scaling' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l round -d 'Show at most N decimals' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l order -d 'The order of a value\'s bytes [default: abcd]' -r -f -a "abcd\t'High word first (also: big)'
cdab\t'Low word first (also: word-swap)'
badc\t'High word first, the bytes of each swapped (also: byte-swap)'
dcba\t'Low byte first throughout (also: little)'"
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l offset -d 'Add N to every address: -1 for a manual that counts from 1' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l column -d 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l table -d 'The table of the map\'s rows that give none: hr, ir, coil or di' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l type-name -d 'Say what the map\'s own type names mean, such as \'2=i16*0.1,MixedBits=bit\'' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l sheet -d 'The worksheet that holds the map [default: the first with a register table]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l encoding -d 'The map\'s code page, such as gbk or cp1251' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l device -d 'In a map of several devices, the one to take: its id or its hub' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l wide -d 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l max-read -d 'The most registers or bits in one read [default: 125 registers, 2000 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l max-write -d 'The most registers or bits in one write [default: 123 registers, 1968 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l max-gap -d 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -s i -l interval -d 'Log until stopped, on the clock\'s multiples of this [default: one sample]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -s f -l format -d 'csv, jsonl or influx [default: jsonl for a .jsonl file, else csv]' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -s n -l samples -d 'Stop after N cycles' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l duration -d 'Stop after this long' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l long -d 'CSV with a row for each point, not a column'
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l show-units -d 'Head the columns of wide CSV with their units: voltage [V]'
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l no-split -d 'Do not split a request that the device refuses'
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l modicon -d 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0'
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand log" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l registers -d 'Find what one device lets us read within a range such as hr:0-999, or in the `common` places; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l save-map -d 'Write the registers or models that were found to a new file, as a map' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l probe -d 'What to ask each id for, if devices ignore addresses that they lack [default: hr:0]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l data-bits -d 'Bits in a character [default: 8; ASCII: 7]' -r -f -a "7\t''
8\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l stop-bits -d 'Stop bits [default: 1]' -r -f -a "1\t''
2\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l flow-control -d 'Flow control [default: none]' -r -f -a "none\t''
hardware\t'RTS and CTS'
software\t'XON and XOFF, for ASCII only'"
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l rs485 -d 'Direction control for a bare UART: the level of RTS while it sends' -r -f -a "rts-high\t''
rts-low\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l timeout -d 'The wait for a reply, on top of the time on the wire [default: 1s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l retries -d 'How often a failed read is sent again; a write never is [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l delay -d 'A pause between requests' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l connect-delay -d 'A pause after opening the link' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l lock-timeout -d 'The wait for a serial port that another program holds [default: 10s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l pipeline -d 'Modbus TCP reads in flight at once [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l quirk -d 'Put up with a departure from the specification; repeatable' -r -f -a "echo\t'The adapter always echoes the request'
no-echo\t'The adapter never echoes the request'
swapped-crc\t'The device sends the CRC high byte first'
any-id\t'The device answers with another unit id'
any-transaction\t'The device does not return the transaction id'
any-write-reply\t'The device applies a write but answers with another address or value'
reconnect\t'The device serves one client only: close between cycles'
reconnect-each\t'The device closes just after each reply: one connection a request'
tcp-broadcast\t'A Modbus TCP gateway sends id 0 on as a broadcast, and does not answer'
id-0-answers\t'A serial device answers at id 0, which is otherwise the broadcast'"
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -s c -l count -d 'Read N values from each single address' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l scale -d 'Multiply each raw value by this' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l add -d 'Add this after scaling' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l round -d 'Show at most N decimals' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l order -d 'The order of a value\'s bytes [default: abcd]' -r -f -a "abcd\t'High word first (also: big)'
cdab\t'Low word first (also: word-swap)'
badc\t'High word first, the bytes of each swapped (also: byte-swap)'
dcba\t'Low byte first throughout (also: little)'"
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l offset -d 'Add N to every address: -1 for a manual that counts from 1' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l column -d 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l table -d 'The table of the map\'s rows that give none: hr, ir, coil or di' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l type-name -d 'Say what the map\'s own type names mean, such as \'2=i16*0.1,MixedBits=bit\'' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l sheet -d 'The worksheet that holds the map [default: the first with a register table]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l encoding -d 'The map\'s code page, such as gbk or cp1251' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l device -d 'In a map of several devices, the one to take: its id or its hub' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l wide -d 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l max-read -d 'The most registers or bits in one read [default: 125 registers, 2000 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l max-write -d 'The most registers or bits in one write [default: 123 registers, 1968 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l max-gap -d 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -s a -l id -d 'The ids to try [default: 1-247; with --registers, 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -s b -l baud -d 'Serial speed: one, a list, or auto [default: 9600]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l parity -d 'none, even, odd, mark, space, a list, or auto' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -s t -l type -d 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -s m -l map -d 'A register map: a file, one that `mbctl maps` lists, or sunspec' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l thorough -d 'Wait the full timeout for each id, and try every setting'
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l sunspec -d 'List one device\'s SunSpec models'
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l force -d 'Scan even though another master is heard on the bus'
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l no-split -d 'Do not split a request that the device refuses'
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l modicon -d 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0'
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand scan" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -s n -l samples -d 'The tries of echo [default: 4], or the rounds of counters' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -s i -l interval -d 'Repeat counters and show their changes; or pause between the tries of echo' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -s a -l id -d 'The device\'s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -s b -l baud -d 'Serial speed [default: 9600]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l parity -d 'none, even, odd, mark or space [default: none; ASCII: even]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l data-bits -d 'Bits in a character [default: 8; ASCII: 7]' -r -f -a "7\t''
8\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l stop-bits -d 'Stop bits [default: 1]' -r -f -a "1\t''
2\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l flow-control -d 'Flow control [default: none]' -r -f -a "none\t''
hardware\t'RTS and CTS'
software\t'XON and XOFF, for ASCII only'"
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l rs485 -d 'Direction control for a bare UART: the level of RTS while it sends' -r -f -a "rts-high\t''
rts-low\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l timeout -d 'The wait for a reply, on top of the time on the wire [default: 1s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l retries -d 'How often a failed read is sent again; a write never is [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l delay -d 'A pause between requests' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l connect-delay -d 'A pause after opening the link' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l lock-timeout -d 'The wait for a serial port that another program holds [default: 10s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l pipeline -d 'Modbus TCP reads in flight at once [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l quirk -d 'Put up with a departure from the specification; repeatable' -r -f -a "echo\t'The adapter always echoes the request'
no-echo\t'The adapter never echoes the request'
swapped-crc\t'The device sends the CRC high byte first'
any-id\t'The device answers with another unit id'
any-transaction\t'The device does not return the transaction id'
any-write-reply\t'The device applies a write but answers with another address or value'
reconnect\t'The device serves one client only: close between cycles'
reconnect-each\t'The device closes just after each reply: one connection a request'
tcp-broadcast\t'A Modbus TCP gateway sends id 0 on as a broadcast, and does not answer'
id-0-answers\t'A serial device answers at id 0, which is otherwise the broadcast'"
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l jbus -d 'Describe the counters as JBus devices mean them'
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand diag" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -s a -l id -d 'The device\'s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -s b -l baud -d 'Serial speed [default: 9600]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l parity -d 'none, even, odd, mark or space [default: none; ASCII: even]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l data-bits -d 'Bits in a character [default: 8; ASCII: 7]' -r -f -a "7\t''
8\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l stop-bits -d 'Stop bits [default: 1]' -r -f -a "1\t''
2\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l flow-control -d 'Flow control [default: none]' -r -f -a "none\t''
hardware\t'RTS and CTS'
software\t'XON and XOFF, for ASCII only'"
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l rs485 -d 'Direction control for a bare UART: the level of RTS while it sends' -r -f -a "rts-high\t''
rts-low\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l timeout -d 'The wait for a reply, on top of the time on the wire [default: 1s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l retries -d 'How often a failed read is sent again; a write never is [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l delay -d 'A pause between requests' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l connect-delay -d 'A pause after opening the link' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l lock-timeout -d 'The wait for a serial port that another program holds [default: 10s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l pipeline -d 'Modbus TCP reads in flight at once [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l quirk -d 'Put up with a departure from the specification; repeatable' -r -f -a "echo\t'The adapter always echoes the request'
no-echo\t'The adapter never echoes the request'
swapped-crc\t'The device sends the CRC high byte first'
any-id\t'The device answers with another unit id'
any-transaction\t'The device does not return the transaction id'
any-write-reply\t'The device applies a write but answers with another address or value'
reconnect\t'The device serves one client only: close between cycles'
reconnect-each\t'The device closes just after each reply: one connection a request'
tcp-broadcast\t'A Modbus TCP gateway sends id 0 on as a broadcast, and does not answer'
id-0-answers\t'A serial device answers at id 0, which is otherwise the broadcast'"
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand raw" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand ports" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand ports" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand ports" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand ports" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand ports" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand ports" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand ports" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand ports" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and not __fish_seen_subcommand_from list show check import help" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and not __fish_seen_subcommand_from list show check import help" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and not __fish_seen_subcommand_from list show check import help" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and not __fish_seen_subcommand_from list show check import help" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and not __fish_seen_subcommand_from list show check import help" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and not __fish_seen_subcommand_from list show check import help" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and not __fish_seen_subcommand_from list show check import help" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and not __fish_seen_subcommand_from list show check import help" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and not __fish_seen_subcommand_from list show check import help" -f -a "list" -d 'List the built-in maps'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and not __fish_seen_subcommand_from list show check import help" -f -a "show" -d 'Show a map\'s points as they were understood'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and not __fish_seen_subcommand_from list show check import help" -f -a "check" -d 'Show how a map\'s columns are read, its overlaps, and the requests that a read would send'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and not __fish_seen_subcommand_from list show check import help" -f -a "import" -d 'Make a plain map of a vendor\'s table or another program\'s file, with the rows that are understood'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and not __fish_seen_subcommand_from list show check import help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from list" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from list" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from list" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from list" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from list" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from list" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from list" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from list" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l order -d 'The order of a value\'s bytes [default: abcd]' -r -f -a "abcd\t'High word first (also: big)'
cdab\t'Low word first (also: word-swap)'
badc\t'High word first, the bytes of each swapped (also: byte-swap)'
dcba\t'Low byte first throughout (also: little)'"
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l offset -d 'Add N to every address: -1 for a manual that counts from 1' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l column -d 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l table -d 'The table of the map\'s rows that give none: hr, ir, coil or di' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l type-name -d 'Say what the map\'s own type names mean, such as \'2=i16*0.1,MixedBits=bit\'' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l sheet -d 'The worksheet that holds the map [default: the first with a register table]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l encoding -d 'The map\'s code page, such as gbk or cp1251' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l device -d 'In a map of several devices, the one to take: its id or its hub' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l wide -d 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l max-read -d 'The most registers or bits in one read [default: 125 registers, 2000 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l max-write -d 'The most registers or bits in one write [default: 123 registers, 1968 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l max-gap -d 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l source -d 'Print the map\'s own text, to copy and change'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l modicon -d 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from show" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -s b -l baud -d 'The serial speed to reckon the time on the wire with [default: 9600]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l parity -d 'The parity to reckon with [default: none]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l order -d 'The order of a value\'s bytes [default: abcd]' -r -f -a "abcd\t'High word first (also: big)'
cdab\t'Low word first (also: word-swap)'
badc\t'High word first, the bytes of each swapped (also: byte-swap)'
dcba\t'Low byte first throughout (also: little)'"
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l offset -d 'Add N to every address: -1 for a manual that counts from 1' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l column -d 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l table -d 'The table of the map\'s rows that give none: hr, ir, coil or di' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l type-name -d 'Say what the map\'s own type names mean, such as \'2=i16*0.1,MixedBits=bit\'' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l sheet -d 'The worksheet that holds the map [default: the first with a register table]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l encoding -d 'The map\'s code page, such as gbk or cp1251' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l device -d 'In a map of several devices, the one to take: its id or its hub' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l wide -d 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l max-read -d 'The most registers or bits in one read [default: 125 registers, 2000 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l max-write -d 'The most registers or bits in one write [default: 123 registers, 1968 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l max-gap -d 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l modicon -d 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from check" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -s o -l output -d 'The new file; none is ever overwritten [default: stdout]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l order -d 'The order of a value\'s bytes [default: abcd]' -r -f -a "abcd\t'High word first (also: big)'
cdab\t'Low word first (also: word-swap)'
badc\t'High word first, the bytes of each swapped (also: byte-swap)'
dcba\t'Low byte first throughout (also: little)'"
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l offset -d 'Add N to every address: -1 for a manual that counts from 1' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l column -d 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l table -d 'The table of the map\'s rows that give none: hr, ir, coil or di' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l type-name -d 'Say what the map\'s own type names mean, such as \'2=i16*0.1,MixedBits=bit\'' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l sheet -d 'The worksheet that holds the map [default: the first with a register table]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l encoding -d 'The map\'s code page, such as gbk or cp1251' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l device -d 'In a map of several devices, the one to take: its id or its hub' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l wide -d 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l max-read -d 'The most registers or bits in one read [default: 125 registers, 2000 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l max-write -d 'The most registers or bits in one write [default: 123 registers, 1968 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l max-gap -d 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l modicon -d 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from import" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from help" -f -a "list" -d 'List the built-in maps'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from help" -f -a "show" -d 'Show a map\'s points as they were understood'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from help" -f -a "check" -d 'Show how a map\'s columns are read, its overlaps, and the requests that a read would send'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from help" -f -a "import" -d 'Make a plain map of a vendor\'s table or another program\'s file, with the rows that are understood'
complete -c mbctl -n "__fish_mbctl_using_subcommand maps; and __fish_seen_subcommand_from help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and not __fish_seen_subcommand_from save list show remove help" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and not __fish_seen_subcommand_from save list show remove help" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and not __fish_seen_subcommand_from save list show remove help" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and not __fish_seen_subcommand_from save list show remove help" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and not __fish_seen_subcommand_from save list show remove help" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and not __fish_seen_subcommand_from save list show remove help" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and not __fish_seen_subcommand_from save list show remove help" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and not __fish_seen_subcommand_from save list show remove help" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and not __fish_seen_subcommand_from save list show remove help" -f -a "save" -d 'Save a target with its options and points, replacing any profile of that name'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and not __fish_seen_subcommand_from save list show remove help" -f -a "list" -d 'List the profiles'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and not __fish_seen_subcommand_from save list show remove help" -f -a "show" -d 'Show the keys of one profile'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and not __fish_seen_subcommand_from save list show remove help" -f -a "remove" -d 'Remove a profile'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and not __fish_seen_subcommand_from save list show remove help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -s a -l id -d 'The device\'s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -s b -l baud -d 'Serial speed [default: 9600]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l parity -d 'none, even, odd, mark or space [default: none; ASCII: even]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l data-bits -d 'Bits in a character [default: 8; ASCII: 7]' -r -f -a "7\t''
8\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l stop-bits -d 'Stop bits [default: 1]' -r -f -a "1\t''
2\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l flow-control -d 'Flow control [default: none]' -r -f -a "none\t''
hardware\t'RTS and CTS'
software\t'XON and XOFF, for ASCII only'"
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l rs485 -d 'Direction control for a bare UART: the level of RTS while it sends' -r -f -a "rts-high\t''
rts-low\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l timeout -d 'The wait for a reply, on top of the time on the wire [default: 1s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l retries -d 'How often a failed read is sent again; a write never is [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l delay -d 'A pause between requests' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l connect-delay -d 'A pause after opening the link' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l lock-timeout -d 'The wait for a serial port that another program holds [default: 10s]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l pipeline -d 'Modbus TCP reads in flight at once [default: 1]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l quirk -d 'Put up with a departure from the specification; repeatable' -r -f -a "echo\t'The adapter always echoes the request'
no-echo\t'The adapter never echoes the request'
swapped-crc\t'The device sends the CRC high byte first'
any-id\t'The device answers with another unit id'
any-transaction\t'The device does not return the transaction id'
any-write-reply\t'The device applies a write but answers with another address or value'
reconnect\t'The device serves one client only: close between cycles'
reconnect-each\t'The device closes just after each reply: one connection a request'
tcp-broadcast\t'A Modbus TCP gateway sends id 0 on as a broadcast, and does not answer'
id-0-answers\t'A serial device answers at id 0, which is otherwise the broadcast'"
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -s m -l map -d 'A register map: a file, one that `mbctl maps` lists, or sunspec' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -s t -l type -d 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -s c -l count -d 'Read N values from each single address' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l scale -d 'Multiply each raw value by this' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l add -d 'Add this after scaling' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l round -d 'Show at most N decimals' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l order -d 'The order of a value\'s bytes [default: abcd]' -r -f -a "abcd\t'High word first (also: big)'
cdab\t'Low word first (also: word-swap)'
badc\t'High word first, the bytes of each swapped (also: byte-swap)'
dcba\t'Low byte first throughout (also: little)'"
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l offset -d 'Add N to every address: -1 for a manual that counts from 1' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l column -d 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l table -d 'The table of the map\'s rows that give none: hr, ir, coil or di' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l type-name -d 'Say what the map\'s own type names mean, such as \'2=i16*0.1,MixedBits=bit\'' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l sheet -d 'The worksheet that holds the map [default: the first with a register table]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l encoding -d 'The map\'s code page, such as gbk or cp1251' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l device -d 'In a map of several devices, the one to take: its id or its hub' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l wide -d 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l max-read -d 'The most registers or bits in one read [default: 125 registers, 2000 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l max-write -d 'The most registers or bits in one write [default: 123 registers, 1968 bits]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l max-gap -d 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l function -d 'The function code to write with [default: 5 or 6 for one, 15 or 16 for more, 22 for a bit]' -r -f -a "5\t''
6\t''
15\t''
16\t''
21\t''
22\t''
23\t''"
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -s i -l interval -d 'The time between cycles, such as 500ms; 0 is flat out' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l every -d 'Read this device at most so often, in the cycles of --interval' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -s n -l samples -d 'Stop after N cycles' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l duration -d 'Stop after this long' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l time -d 'How times are written [default: utc]' -r -f -a "utc\t'RFC 3339 in UTC'
local\t'RFC 3339 with the local offset'
unix\t'Seconds since 1970'
sheet\t'Local time as a spreadsheet reads it: 2026-12-21 17:58:39'"
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l write -d 'Write this at the start of every cycle, as a watchdog needs; repeatable' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l until -d 'End once this holds, such as \'level>=80\'; else exit 7. Repeatable, and all must hold' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -s o -l output -d 'The log file; its name may hold {date}, {month}, {device} and {id}' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l forward -d 'The server: tcp://HOST:PORT, http(s)://HOST/PATH or mqtt(s)://HOST/TOPIC' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l forward-format -d 'The form in which samples are sent [default: jsonl]' -r -f -a "jsonl\t'One JSON object a sample'
influx\t'InfluxDB line protocol'"
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l forward-ca -d 'A PEM file with an authority to trust beside the system\'s, or with the server\'s own certificate' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l forward-pin -d 'Trust only the server certificate that has this SHA-256' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l spool -d 'The queue on disk [default: one for each server, in the platform\'s state folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l spool-limit -d 'The most that the spool may hold [default: 1GiB]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l forward-timeout -d 'How long the backlog is sent for at the end of a run [default: 10s; 2s after a signal]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l probe -d 'What to ask each id for, if devices ignore addresses that they lack [default: hr:0]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l no-split -d 'Do not split a request that the device refuses'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l modicon -d 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l long -d 'CSV with a row for each point, not a column'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l show-units -d 'Head the columns of wide CSV with their units: voltage [V]'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l on-change -d 'Print a sample only if it differs from the device\'s last'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l jbus -d 'Describe the counters as JBus devices mean them'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from save" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from list" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from list" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from list" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from list" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from list" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from list" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from list" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from list" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from show" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from show" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from show" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from show" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from show" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from show" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from show" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from show" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from remove" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from remove" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from remove" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from remove" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from help" -f -a "save" -d 'Save a target with its options and points, replacing any profile of that name'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from help" -f -a "list" -d 'List the profiles'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from help" -f -a "show" -d 'Show the keys of one profile'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from help" -f -a "remove" -d 'Remove a profile'
complete -c mbctl -n "__fish_mbctl_using_subcommand profile; and __fish_seen_subcommand_from help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and not __fish_seen_subcommand_from status flush help" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and not __fish_seen_subcommand_from status flush help" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and not __fish_seen_subcommand_from status flush help" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and not __fish_seen_subcommand_from status flush help" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and not __fish_seen_subcommand_from status flush help" -f -a "status" -d 'Show how many samples wait, and how many the server has rejected'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and not __fish_seen_subcommand_from status flush help" -f -a "flush" -d 'Send the samples that wait, to the server that they were logged for or to --forward'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and not __fish_seen_subcommand_from status flush help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -l forward -d 'The server: tcp://HOST:PORT, http(s)://HOST/PATH or mqtt(s)://HOST/TOPIC' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -l forward-format -d 'The form in which samples are sent [default: jsonl]' -r -f -a "jsonl\t'One JSON object a sample'
influx\t'InfluxDB line protocol'"
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -l forward-ca -d 'A PEM file with an authority to trust beside the system\'s, or with the server\'s own certificate' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -l forward-pin -d 'Trust only the server certificate that has this SHA-256' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -l spool -d 'The queue on disk [default: one for each server, in the platform\'s state folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -s f -l format -d 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus' -r -f -a "table\t'Aligned columns, for people'
json\t'One array of records; for samples, one a line'
jsonl\t'One record a line'
csv\t''
value\t'Bare values, one a line; an empty line for a failed one'
influx\t'InfluxDB line protocol, for samples'
prometheus\t'Prometheus\'s text format, for `read`'"
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -l delimiter -d 'The mark between CSV cells, or the word tab [default: ,]' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -l rejected -d 'List the rejected samples by the server\'s reason'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -l no-header -d 'Leave out the header of a table or of CSV'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -l decimal-comma -d 'Write 230,1 for 230.1, except in JSON and line protocol'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from status" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from flush" -l forward -d 'The server: tcp://HOST:PORT, http(s)://HOST/PATH or mqtt(s)://HOST/TOPIC' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from flush" -l forward-format -d 'The form in which samples are sent [default: jsonl]' -r -f -a "jsonl\t'One JSON object a sample'
influx\t'InfluxDB line protocol'"
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from flush" -l forward-ca -d 'A PEM file with an authority to trust beside the system\'s, or with the server\'s own certificate' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from flush" -l forward-pin -d 'Trust only the server certificate that has this SHA-256' -r
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from flush" -l spool -d 'The queue on disk [default: one for each server, in the platform\'s state folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from flush" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from flush" -l rejected -d 'Send the rejected samples again too'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from flush" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from flush" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from flush" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from help" -f -a "status" -d 'Show how many samples wait, and how many the server has rejected'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from help" -f -a "flush" -d 'Send the samples that wait, to the server that they were logged for or to --forward'
complete -c mbctl -n "__fish_mbctl_using_subcommand spool; and __fish_seen_subcommand_from help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c mbctl -n "__fish_mbctl_using_subcommand completions" -l config -d 'The file of profiles [default: mbctl/config.toml in the platform\'s config folder]' -r -F
complete -c mbctl -n "__fish_mbctl_using_subcommand completions" -s v -l verbose -d 'Say what is happening, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand completions" -l trace -d 'Show every frame, timed, in hex and decoded, on stderr'
complete -c mbctl -n "__fish_mbctl_using_subcommand completions" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "read" -d 'Read registers, coils or named points'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "write" -d 'Write values, or restore a backup'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "diff" -d 'Compare two devices, or a device with a backup'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "poll" -d 'Read again and again: a live view, or a stream'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "log" -d 'Append samples to a file, or forward them to a server'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "scan" -d 'Find the ids on a bus, its settings, or a device\'s registers'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "diag" -d 'Ask a device for its counters, events and identification'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "raw" -d 'Send one PDU in hex, and print the reply'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "ports" -d 'List the serial ports'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "maps" -d 'List, show, check and import register maps'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "profile" -d 'Save a device\'s settings under a name, for use as @NAME'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "spool" -d 'See and send the samples that wait to be forwarded'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "completions" -d 'Print a completion script for a shell, or the man page'
complete -c mbctl -n "__fish_mbctl_using_subcommand help; and not __fish_seen_subcommand_from read write diff poll log scan diag raw ports maps profile spool completions help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
