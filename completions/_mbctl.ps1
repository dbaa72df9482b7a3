
using namespace System.Management.Automation
using namespace System.Management.Automation.Language

Register-ArgumentCompleter -Native -CommandName 'mbctl' -ScriptBlock {
    param($wordToComplete, $commandAst, $cursorPosition)

    $commandElements = $commandAst.CommandElements
    $command = @(
        'mbctl'
        for ($i = 1; $i -lt $commandElements.Count; $i++) {
            $element = $commandElements[$i]
            if ($element -isnot [StringConstantExpressionAst] -or
                $element.StringConstantType -ne [StringConstantType]::BareWord -or
                $element.Value.StartsWith('-') -or
                $element.Value -eq $wordToComplete) {
                break
        }
        $element.Value
    }) -join ';'

    $completions = @(switch ($command) {
        'mbctl' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('-V', '-V ', [CompletionResultType]::ParameterName, 'Print version')
            [CompletionResult]::new('--version', '--version', [CompletionResultType]::ParameterName, 'Print version')
            [CompletionResult]::new('read', 'read', [CompletionResultType]::ParameterValue, 'Read registers, coils or named points')
            [CompletionResult]::new('write', 'write', [CompletionResultType]::ParameterValue, 'Write values, or restore a backup')
            [CompletionResult]::new('diff', 'diff', [CompletionResultType]::ParameterValue, 'Compare two devices, or a device with a backup')
            [CompletionResult]::new('poll', 'poll', [CompletionResultType]::ParameterValue, 'Read again and again: a live view, or a stream')
            [CompletionResult]::new('log', 'log', [CompletionResultType]::ParameterValue, 'Append samples to a file, or forward them to a server')
            [CompletionResult]::new('scan', 'scan', [CompletionResultType]::ParameterValue, 'Find the ids on a bus, its settings, or a device''s registers')
            [CompletionResult]::new('diag', 'diag', [CompletionResultType]::ParameterValue, 'Ask a device for its counters, events and identification')
            [CompletionResult]::new('raw', 'raw', [CompletionResultType]::ParameterValue, 'Send one PDU in hex, and print the reply')
            [CompletionResult]::new('ports', 'ports', [CompletionResultType]::ParameterValue, 'List the serial ports')
            [CompletionResult]::new('maps', 'maps', [CompletionResultType]::ParameterValue, 'List, show, check and import register maps')
            [CompletionResult]::new('profile', 'profile', [CompletionResultType]::ParameterValue, 'Save a device''s settings under a name, for use as @NAME')
            [CompletionResult]::new('spool', 'spool', [CompletionResultType]::ParameterValue, 'See and send the samples that wait to be forwarded')
            [CompletionResult]::new('completions', 'completions', [CompletionResultType]::ParameterValue, 'Print a completion script for a shell, or the man page')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'mbctl;read' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('--find', '--find', [CompletionResultType]::ParameterName, 'Show which points could be this value, within 2%, or within LOW..HIGH: any type, order and power of ten')
            [CompletionResult]::new('--expect', '--expect', [CompletionResultType]::ParameterName, 'Exit 7 unless this holds, such as ''voltage>=207''; repeatable')
            [CompletionResult]::new('-a', '-a', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--id', '--id', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even, odd, mark or space [default: none; ASCII: even]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, 'Bits in a character [default: 8; ASCII: 7]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, 'Stop bits [default: 1]')
            [CompletionResult]::new('--flow-control', '--flow-control', [CompletionResultType]::ParameterName, 'Flow control [default: none]')
            [CompletionResult]::new('--rs485', '--rs485', [CompletionResultType]::ParameterName, 'Direction control for a bare UART: the level of RTS while it sends')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'The wait for a reply, on top of the time on the wire [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'How often a failed read is sent again; a write never is [default: 1]')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'A pause between requests')
            [CompletionResult]::new('--connect-delay', '--connect-delay', [CompletionResultType]::ParameterName, 'A pause after opening the link')
            [CompletionResult]::new('--lock-timeout', '--lock-timeout', [CompletionResultType]::ParameterName, 'The wait for a serial port that another program holds [default: 10s]')
            [CompletionResult]::new('--pipeline', '--pipeline', [CompletionResultType]::ParameterName, 'Modbus TCP reads in flight at once [default: 1]')
            [CompletionResult]::new('--quirk', '--quirk', [CompletionResultType]::ParameterName, 'Put up with a departure from the specification; repeatable')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('--map', '--map', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('-t', '-t', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('--type', '--type', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('-c', '-c', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--count', '--count', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--scale', '--scale', [CompletionResultType]::ParameterName, 'Multiply each raw value by this')
            [CompletionResult]::new('--add', '--add', [CompletionResultType]::ParameterName, 'Add this after scaling')
            [CompletionResult]::new('--round', '--round', [CompletionResultType]::ParameterName, 'Show at most N decimals')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'The order of a value''s bytes [default: abcd]')
            [CompletionResult]::new('--offset', '--offset', [CompletionResultType]::ParameterName, 'Add N to every address: -1 for a manual that counts from 1')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of the map''s rows that give none: hr, ir, coil or di')
            [CompletionResult]::new('--type-name', '--type-name', [CompletionResultType]::ParameterName, 'Say what the map''s own type names mean, such as ''2=i16*0.1,MixedBits=bit''')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'The worksheet that holds the map [default: the first with a register table]')
            [CompletionResult]::new('--encoding', '--encoding', [CompletionResultType]::ParameterName, 'The map''s code page, such as gbk or cp1251')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'In a map of several devices, the one to take: its id or its hub')
            [CompletionResult]::new('--wide', '--wide', [CompletionResultType]::ParameterName, 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999')
            [CompletionResult]::new('--max-read', '--max-read', [CompletionResultType]::ParameterName, 'The most registers or bits in one read [default: 125 registers, 2000 bits]')
            [CompletionResult]::new('--max-write', '--max-write', [CompletionResultType]::ParameterName, 'The most registers or bits in one write [default: 123 registers, 1968 bits]')
            [CompletionResult]::new('--max-gap', '--max-gap', [CompletionResultType]::ParameterName, 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('--no-split', '--no-split', [CompletionResultType]::ParameterName, 'Do not split a request that the device refuses')
            [CompletionResult]::new('--modicon', '--modicon', [CompletionResultType]::ParameterName, 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;write' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('--from', '--from', [CompletionResultType]::ParameterName, 'Restore what `read -f csv` or `-f json` printed, or write a list of names and values; - is stdin')
            [CompletionResult]::new('--except', '--except', [CompletionResultType]::ParameterName, 'Leave these out of --from; repeatable')
            [CompletionResult]::new('--read', '--read', [CompletionResultType]::ParameterName, 'Read these holding registers in the same request, by function 23')
            [CompletionResult]::new('--function', '--function', [CompletionResultType]::ParameterName, 'The function code to write with [default: 5 or 6 for one, 15 or 16 for more, 22 for a bit]')
            [CompletionResult]::new('-a', '-a', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--id', '--id', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even, odd, mark or space [default: none; ASCII: even]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, 'Bits in a character [default: 8; ASCII: 7]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, 'Stop bits [default: 1]')
            [CompletionResult]::new('--flow-control', '--flow-control', [CompletionResultType]::ParameterName, 'Flow control [default: none]')
            [CompletionResult]::new('--rs485', '--rs485', [CompletionResultType]::ParameterName, 'Direction control for a bare UART: the level of RTS while it sends')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'The wait for a reply, on top of the time on the wire [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'How often a failed read is sent again; a write never is [default: 1]')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'A pause between requests')
            [CompletionResult]::new('--connect-delay', '--connect-delay', [CompletionResultType]::ParameterName, 'A pause after opening the link')
            [CompletionResult]::new('--lock-timeout', '--lock-timeout', [CompletionResultType]::ParameterName, 'The wait for a serial port that another program holds [default: 10s]')
            [CompletionResult]::new('--pipeline', '--pipeline', [CompletionResultType]::ParameterName, 'Modbus TCP reads in flight at once [default: 1]')
            [CompletionResult]::new('--quirk', '--quirk', [CompletionResultType]::ParameterName, 'Put up with a departure from the specification; repeatable')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('--map', '--map', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('-t', '-t', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('--type', '--type', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('-c', '-c', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--count', '--count', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--scale', '--scale', [CompletionResultType]::ParameterName, 'Multiply each raw value by this')
            [CompletionResult]::new('--add', '--add', [CompletionResultType]::ParameterName, 'Add this after scaling')
            [CompletionResult]::new('--round', '--round', [CompletionResultType]::ParameterName, 'Show at most N decimals')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'The order of a value''s bytes [default: abcd]')
            [CompletionResult]::new('--offset', '--offset', [CompletionResultType]::ParameterName, 'Add N to every address: -1 for a manual that counts from 1')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of the map''s rows that give none: hr, ir, coil or di')
            [CompletionResult]::new('--type-name', '--type-name', [CompletionResultType]::ParameterName, 'Say what the map''s own type names mean, such as ''2=i16*0.1,MixedBits=bit''')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'The worksheet that holds the map [default: the first with a register table]')
            [CompletionResult]::new('--encoding', '--encoding', [CompletionResultType]::ParameterName, 'The map''s code page, such as gbk or cp1251')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'In a map of several devices, the one to take: its id or its hub')
            [CompletionResult]::new('--wide', '--wide', [CompletionResultType]::ParameterName, 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999')
            [CompletionResult]::new('--max-read', '--max-read', [CompletionResultType]::ParameterName, 'The most registers or bits in one read [default: 125 registers, 2000 bits]')
            [CompletionResult]::new('--max-write', '--max-write', [CompletionResultType]::ParameterName, 'The most registers or bits in one write [default: 123 registers, 1968 bits]')
            [CompletionResult]::new('--max-gap', '--max-gap', [CompletionResultType]::ParameterName, 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('--changed', '--changed', [CompletionResultType]::ParameterName, 'Read first, write only what differs, and say what that is')
            [CompletionResult]::new('--together', '--together', [CompletionResultType]::ParameterName, 'Write all the points in one request, or send nothing')
            [CompletionResult]::new('--verify', '--verify', [CompletionResultType]::ParameterName, 'Read the values back, and fail if they differ')
            [CompletionResult]::new('--dry-run', '--dry-run', [CompletionResultType]::ParameterName, 'Print the frames, and open nothing')
            [CompletionResult]::new('--no-split', '--no-split', [CompletionResultType]::ParameterName, 'Do not split a request that the device refuses')
            [CompletionResult]::new('--modicon', '--modicon', [CompletionResultType]::ParameterName, 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;diff' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('-a', '-a', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--id', '--id', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even, odd, mark or space [default: none; ASCII: even]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, 'Bits in a character [default: 8; ASCII: 7]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, 'Stop bits [default: 1]')
            [CompletionResult]::new('--flow-control', '--flow-control', [CompletionResultType]::ParameterName, 'Flow control [default: none]')
            [CompletionResult]::new('--rs485', '--rs485', [CompletionResultType]::ParameterName, 'Direction control for a bare UART: the level of RTS while it sends')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'The wait for a reply, on top of the time on the wire [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'How often a failed read is sent again; a write never is [default: 1]')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'A pause between requests')
            [CompletionResult]::new('--connect-delay', '--connect-delay', [CompletionResultType]::ParameterName, 'A pause after opening the link')
            [CompletionResult]::new('--lock-timeout', '--lock-timeout', [CompletionResultType]::ParameterName, 'The wait for a serial port that another program holds [default: 10s]')
            [CompletionResult]::new('--pipeline', '--pipeline', [CompletionResultType]::ParameterName, 'Modbus TCP reads in flight at once [default: 1]')
            [CompletionResult]::new('--quirk', '--quirk', [CompletionResultType]::ParameterName, 'Put up with a departure from the specification; repeatable')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('--map', '--map', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('-t', '-t', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('--type', '--type', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('-c', '-c', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--count', '--count', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--scale', '--scale', [CompletionResultType]::ParameterName, 'Multiply each raw value by this')
            [CompletionResult]::new('--add', '--add', [CompletionResultType]::ParameterName, 'Add this after scaling')
            [CompletionResult]::new('--round', '--round', [CompletionResultType]::ParameterName, 'Show at most N decimals')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'The order of a value''s bytes [default: abcd]')
            [CompletionResult]::new('--offset', '--offset', [CompletionResultType]::ParameterName, 'Add N to every address: -1 for a manual that counts from 1')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of the map''s rows that give none: hr, ir, coil or di')
            [CompletionResult]::new('--type-name', '--type-name', [CompletionResultType]::ParameterName, 'Say what the map''s own type names mean, such as ''2=i16*0.1,MixedBits=bit''')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'The worksheet that holds the map [default: the first with a register table]')
            [CompletionResult]::new('--encoding', '--encoding', [CompletionResultType]::ParameterName, 'The map''s code page, such as gbk or cp1251')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'In a map of several devices, the one to take: its id or its hub')
            [CompletionResult]::new('--wide', '--wide', [CompletionResultType]::ParameterName, 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999')
            [CompletionResult]::new('--max-read', '--max-read', [CompletionResultType]::ParameterName, 'The most registers or bits in one read [default: 125 registers, 2000 bits]')
            [CompletionResult]::new('--max-write', '--max-write', [CompletionResultType]::ParameterName, 'The most registers or bits in one write [default: 123 registers, 1968 bits]')
            [CompletionResult]::new('--max-gap', '--max-gap', [CompletionResultType]::ParameterName, 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('--no-split', '--no-split', [CompletionResultType]::ParameterName, 'Do not split a request that the device refuses')
            [CompletionResult]::new('--modicon', '--modicon', [CompletionResultType]::ParameterName, 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;poll' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('--every', '--every', [CompletionResultType]::ParameterName, 'Read this device at most so often, in the cycles of --interval')
            [CompletionResult]::new('-n', '-n', [CompletionResultType]::ParameterName, 'Stop after N cycles')
            [CompletionResult]::new('--samples', '--samples', [CompletionResultType]::ParameterName, 'Stop after N cycles')
            [CompletionResult]::new('--duration', '--duration', [CompletionResultType]::ParameterName, 'Stop after this long')
            [CompletionResult]::new('--time', '--time', [CompletionResultType]::ParameterName, 'How times are written [default: utc]')
            [CompletionResult]::new('--write', '--write', [CompletionResultType]::ParameterName, 'Write this at the start of every cycle, as a watchdog needs; repeatable')
            [CompletionResult]::new('--until', '--until', [CompletionResultType]::ParameterName, 'End once this holds, such as ''level>=80''; else exit 7. Repeatable, and all must hold')
            [CompletionResult]::new('--function', '--function', [CompletionResultType]::ParameterName, 'The function code to write with [default: 5 or 6 for one, 15 or 16 for more, 22 for a bit]')
            [CompletionResult]::new('-a', '-a', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--id', '--id', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even, odd, mark or space [default: none; ASCII: even]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, 'Bits in a character [default: 8; ASCII: 7]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, 'Stop bits [default: 1]')
            [CompletionResult]::new('--flow-control', '--flow-control', [CompletionResultType]::ParameterName, 'Flow control [default: none]')
            [CompletionResult]::new('--rs485', '--rs485', [CompletionResultType]::ParameterName, 'Direction control for a bare UART: the level of RTS while it sends')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'The wait for a reply, on top of the time on the wire [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'How often a failed read is sent again; a write never is [default: 1]')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'A pause between requests')
            [CompletionResult]::new('--connect-delay', '--connect-delay', [CompletionResultType]::ParameterName, 'A pause after opening the link')
            [CompletionResult]::new('--lock-timeout', '--lock-timeout', [CompletionResultType]::ParameterName, 'The wait for a serial port that another program holds [default: 10s]')
            [CompletionResult]::new('--pipeline', '--pipeline', [CompletionResultType]::ParameterName, 'Modbus TCP reads in flight at once [default: 1]')
            [CompletionResult]::new('--quirk', '--quirk', [CompletionResultType]::ParameterName, 'Put up with a departure from the specification; repeatable')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('--map', '--map', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('-t', '-t', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('--type', '--type', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('-c', '-c', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--count', '--count', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--scale', '--scale', [CompletionResultType]::ParameterName, 'Multiply each raw value by this')
            [CompletionResult]::new('--add', '--add', [CompletionResultType]::ParameterName, 'Add this after scaling')
            [CompletionResult]::new('--round', '--round', [CompletionResultType]::ParameterName, 'Show at most N decimals')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'The order of a value''s bytes [default: abcd]')
            [CompletionResult]::new('--offset', '--offset', [CompletionResultType]::ParameterName, 'Add N to every address: -1 for a manual that counts from 1')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of the map''s rows that give none: hr, ir, coil or di')
            [CompletionResult]::new('--type-name', '--type-name', [CompletionResultType]::ParameterName, 'Say what the map''s own type names mean, such as ''2=i16*0.1,MixedBits=bit''')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'The worksheet that holds the map [default: the first with a register table]')
            [CompletionResult]::new('--encoding', '--encoding', [CompletionResultType]::ParameterName, 'The map''s code page, such as gbk or cp1251')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'In a map of several devices, the one to take: its id or its hub')
            [CompletionResult]::new('--wide', '--wide', [CompletionResultType]::ParameterName, 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999')
            [CompletionResult]::new('--max-read', '--max-read', [CompletionResultType]::ParameterName, 'The most registers or bits in one read [default: 125 registers, 2000 bits]')
            [CompletionResult]::new('--max-write', '--max-write', [CompletionResultType]::ParameterName, 'The most registers or bits in one write [default: 123 registers, 1968 bits]')
            [CompletionResult]::new('--max-gap', '--max-gap', [CompletionResultType]::ParameterName, 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('-i', '-i', [CompletionResultType]::ParameterName, 'The time between cycles, such as 500ms; 0 is flat out [default: 1s]')
            [CompletionResult]::new('--interval', '--interval', [CompletionResultType]::ParameterName, 'The time between cycles, such as 500ms; 0 is flat out [default: 1s]')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('--long', '--long', [CompletionResultType]::ParameterName, 'CSV with a row for each point, not a column')
            [CompletionResult]::new('--show-units', '--show-units', [CompletionResultType]::ParameterName, 'Head the columns of wide CSV with their units: voltage [V]')
            [CompletionResult]::new('--on-change', '--on-change', [CompletionResultType]::ParameterName, 'Print a sample only if it differs from the device''s last')
            [CompletionResult]::new('--no-split', '--no-split', [CompletionResultType]::ParameterName, 'Do not split a request that the device refuses')
            [CompletionResult]::new('--modicon', '--modicon', [CompletionResultType]::ParameterName, 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;log' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('-o', '-o', [CompletionResultType]::ParameterName, 'The log file; its name may hold {date}, {month}, {device} and {id}')
            [CompletionResult]::new('--output', '--output', [CompletionResultType]::ParameterName, 'The log file; its name may hold {date}, {month}, {device} and {id}')
            [CompletionResult]::new('--forward', '--forward', [CompletionResultType]::ParameterName, 'The server: tcp://HOST:PORT, http(s)://HOST/PATH or mqtt(s)://HOST/TOPIC')
            [CompletionResult]::new('--forward-format', '--forward-format', [CompletionResultType]::ParameterName, 'The form in which samples are sent [default: jsonl]')
            [CompletionResult]::new('--forward-ca', '--forward-ca', [CompletionResultType]::ParameterName, 'A PEM file with an authority to trust beside the system''s, or with the server''s own certificate')
            [CompletionResult]::new('--forward-pin', '--forward-pin', [CompletionResultType]::ParameterName, 'Trust only the server certificate that has this SHA-256')
            [CompletionResult]::new('--spool', '--spool', [CompletionResultType]::ParameterName, 'The queue on disk [default: one for each server, in the platform''s state folder]')
            [CompletionResult]::new('--spool-limit', '--spool-limit', [CompletionResultType]::ParameterName, 'The most that the spool may hold [default: 1GiB]')
            [CompletionResult]::new('--forward-timeout', '--forward-timeout', [CompletionResultType]::ParameterName, 'How long the backlog is sent for at the end of a run [default: 10s; 2s after a signal]')
            [CompletionResult]::new('--every', '--every', [CompletionResultType]::ParameterName, 'Read this device at most so often, in the cycles of --interval')
            [CompletionResult]::new('--time', '--time', [CompletionResultType]::ParameterName, 'How times are written [default: utc]')
            [CompletionResult]::new('-a', '-a', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--id', '--id', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even, odd, mark or space [default: none; ASCII: even]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, 'Bits in a character [default: 8; ASCII: 7]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, 'Stop bits [default: 1]')
            [CompletionResult]::new('--flow-control', '--flow-control', [CompletionResultType]::ParameterName, 'Flow control [default: none]')
            [CompletionResult]::new('--rs485', '--rs485', [CompletionResultType]::ParameterName, 'Direction control for a bare UART: the level of RTS while it sends')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'The wait for a reply, on top of the time on the wire [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'How often a failed read is sent again; a write never is [default: 1]')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'A pause between requests')
            [CompletionResult]::new('--connect-delay', '--connect-delay', [CompletionResultType]::ParameterName, 'A pause after opening the link')
            [CompletionResult]::new('--lock-timeout', '--lock-timeout', [CompletionResultType]::ParameterName, 'The wait for a serial port that another program holds [default: 10s]')
            [CompletionResult]::new('--pipeline', '--pipeline', [CompletionResultType]::ParameterName, 'Modbus TCP reads in flight at once [default: 1]')
            [CompletionResult]::new('--quirk', '--quirk', [CompletionResultType]::ParameterName, 'Put up with a departure from the specification; repeatable')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('--map', '--map', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('-t', '-t', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('--type', '--type', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('-c', '-c', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--count', '--count', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--scale', '--scale', [CompletionResultType]::ParameterName, 'Multiply each raw value by this')
            [CompletionResult]::new('--add', '--add', [CompletionResultType]::ParameterName, 'Add this after scaling')
            [CompletionResult]::new('--round', '--round', [CompletionResultType]::ParameterName, 'Show at most N decimals')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'The order of a value''s bytes [default: abcd]')
            [CompletionResult]::new('--offset', '--offset', [CompletionResultType]::ParameterName, 'Add N to every address: -1 for a manual that counts from 1')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of the map''s rows that give none: hr, ir, coil or di')
            [CompletionResult]::new('--type-name', '--type-name', [CompletionResultType]::ParameterName, 'Say what the map''s own type names mean, such as ''2=i16*0.1,MixedBits=bit''')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'The worksheet that holds the map [default: the first with a register table]')
            [CompletionResult]::new('--encoding', '--encoding', [CompletionResultType]::ParameterName, 'The map''s code page, such as gbk or cp1251')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'In a map of several devices, the one to take: its id or its hub')
            [CompletionResult]::new('--wide', '--wide', [CompletionResultType]::ParameterName, 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999')
            [CompletionResult]::new('--max-read', '--max-read', [CompletionResultType]::ParameterName, 'The most registers or bits in one read [default: 125 registers, 2000 bits]')
            [CompletionResult]::new('--max-write', '--max-write', [CompletionResultType]::ParameterName, 'The most registers or bits in one write [default: 123 registers, 1968 bits]')
            [CompletionResult]::new('--max-gap', '--max-gap', [CompletionResultType]::ParameterName, 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('-i', '-i', [CompletionResultType]::ParameterName, 'Log until stopped, on the clock''s multiples of this [default: one sample]')
            [CompletionResult]::new('--interval', '--interval', [CompletionResultType]::ParameterName, 'Log until stopped, on the clock''s multiples of this [default: one sample]')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'csv, jsonl or influx [default: jsonl for a .jsonl file, else csv]')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'csv, jsonl or influx [default: jsonl for a .jsonl file, else csv]')
            [CompletionResult]::new('-n', '-n', [CompletionResultType]::ParameterName, 'Stop after N cycles')
            [CompletionResult]::new('--samples', '--samples', [CompletionResultType]::ParameterName, 'Stop after N cycles')
            [CompletionResult]::new('--duration', '--duration', [CompletionResultType]::ParameterName, 'Stop after this long')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('--long', '--long', [CompletionResultType]::ParameterName, 'CSV with a row for each point, not a column')
            [CompletionResult]::new('--show-units', '--show-units', [CompletionResultType]::ParameterName, 'Head the columns of wide CSV with their units: voltage [V]')
            [CompletionResult]::new('--no-split', '--no-split', [CompletionResultType]::ParameterName, 'Do not split a request that the device refuses')
            [CompletionResult]::new('--modicon', '--modicon', [CompletionResultType]::ParameterName, 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;scan' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('--registers', '--registers', [CompletionResultType]::ParameterName, 'Find what one device lets us read within a range such as hr:0-999, or in the `common` places; repeatable')
            [CompletionResult]::new('--save-map', '--save-map', [CompletionResultType]::ParameterName, 'Write the registers or models that were found to a new file, as a map')
            [CompletionResult]::new('--probe', '--probe', [CompletionResultType]::ParameterName, 'What to ask each id for, if devices ignore addresses that they lack [default: hr:0]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, 'Bits in a character [default: 8; ASCII: 7]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, 'Stop bits [default: 1]')
            [CompletionResult]::new('--flow-control', '--flow-control', [CompletionResultType]::ParameterName, 'Flow control [default: none]')
            [CompletionResult]::new('--rs485', '--rs485', [CompletionResultType]::ParameterName, 'Direction control for a bare UART: the level of RTS while it sends')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'The wait for a reply, on top of the time on the wire [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'How often a failed read is sent again; a write never is [default: 1]')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'A pause between requests')
            [CompletionResult]::new('--connect-delay', '--connect-delay', [CompletionResultType]::ParameterName, 'A pause after opening the link')
            [CompletionResult]::new('--lock-timeout', '--lock-timeout', [CompletionResultType]::ParameterName, 'The wait for a serial port that another program holds [default: 10s]')
            [CompletionResult]::new('--pipeline', '--pipeline', [CompletionResultType]::ParameterName, 'Modbus TCP reads in flight at once [default: 1]')
            [CompletionResult]::new('--quirk', '--quirk', [CompletionResultType]::ParameterName, 'Put up with a departure from the specification; repeatable')
            [CompletionResult]::new('-c', '-c', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--count', '--count', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--scale', '--scale', [CompletionResultType]::ParameterName, 'Multiply each raw value by this')
            [CompletionResult]::new('--add', '--add', [CompletionResultType]::ParameterName, 'Add this after scaling')
            [CompletionResult]::new('--round', '--round', [CompletionResultType]::ParameterName, 'Show at most N decimals')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'The order of a value''s bytes [default: abcd]')
            [CompletionResult]::new('--offset', '--offset', [CompletionResultType]::ParameterName, 'Add N to every address: -1 for a manual that counts from 1')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of the map''s rows that give none: hr, ir, coil or di')
            [CompletionResult]::new('--type-name', '--type-name', [CompletionResultType]::ParameterName, 'Say what the map''s own type names mean, such as ''2=i16*0.1,MixedBits=bit''')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'The worksheet that holds the map [default: the first with a register table]')
            [CompletionResult]::new('--encoding', '--encoding', [CompletionResultType]::ParameterName, 'The map''s code page, such as gbk or cp1251')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'In a map of several devices, the one to take: its id or its hub')
            [CompletionResult]::new('--wide', '--wide', [CompletionResultType]::ParameterName, 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999')
            [CompletionResult]::new('--max-read', '--max-read', [CompletionResultType]::ParameterName, 'The most registers or bits in one read [default: 125 registers, 2000 bits]')
            [CompletionResult]::new('--max-write', '--max-write', [CompletionResultType]::ParameterName, 'The most registers or bits in one write [default: 123 registers, 1968 bits]')
            [CompletionResult]::new('--max-gap', '--max-gap', [CompletionResultType]::ParameterName, 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('-a', '-a', [CompletionResultType]::ParameterName, 'The ids to try [default: 1-247; with --registers, 1]')
            [CompletionResult]::new('--id', '--id', [CompletionResultType]::ParameterName, 'The ids to try [default: 1-247; with --registers, 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Serial speed: one, a list, or auto [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Serial speed: one, a list, or auto [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even, odd, mark, space, a list, or auto')
            [CompletionResult]::new('-t', '-t', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('--type', '--type', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('--map', '--map', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('--thorough', '--thorough', [CompletionResultType]::ParameterName, 'Wait the full timeout for each id, and try every setting')
            [CompletionResult]::new('--sunspec', '--sunspec', [CompletionResultType]::ParameterName, 'List one device''s SunSpec models')
            [CompletionResult]::new('--force', '--force', [CompletionResultType]::ParameterName, 'Scan even though another master is heard on the bus')
            [CompletionResult]::new('--no-split', '--no-split', [CompletionResultType]::ParameterName, 'Do not split a request that the device refuses')
            [CompletionResult]::new('--modicon', '--modicon', [CompletionResultType]::ParameterName, 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;diag' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('-n', '-n', [CompletionResultType]::ParameterName, 'The tries of echo [default: 4], or the rounds of counters')
            [CompletionResult]::new('--samples', '--samples', [CompletionResultType]::ParameterName, 'The tries of echo [default: 4], or the rounds of counters')
            [CompletionResult]::new('-i', '-i', [CompletionResultType]::ParameterName, 'Repeat counters and show their changes; or pause between the tries of echo')
            [CompletionResult]::new('--interval', '--interval', [CompletionResultType]::ParameterName, 'Repeat counters and show their changes; or pause between the tries of echo')
            [CompletionResult]::new('-a', '-a', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--id', '--id', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even, odd, mark or space [default: none; ASCII: even]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, 'Bits in a character [default: 8; ASCII: 7]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, 'Stop bits [default: 1]')
            [CompletionResult]::new('--flow-control', '--flow-control', [CompletionResultType]::ParameterName, 'Flow control [default: none]')
            [CompletionResult]::new('--rs485', '--rs485', [CompletionResultType]::ParameterName, 'Direction control for a bare UART: the level of RTS while it sends')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'The wait for a reply, on top of the time on the wire [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'How often a failed read is sent again; a write never is [default: 1]')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'A pause between requests')
            [CompletionResult]::new('--connect-delay', '--connect-delay', [CompletionResultType]::ParameterName, 'A pause after opening the link')
            [CompletionResult]::new('--lock-timeout', '--lock-timeout', [CompletionResultType]::ParameterName, 'The wait for a serial port that another program holds [default: 10s]')
            [CompletionResult]::new('--pipeline', '--pipeline', [CompletionResultType]::ParameterName, 'Modbus TCP reads in flight at once [default: 1]')
            [CompletionResult]::new('--quirk', '--quirk', [CompletionResultType]::ParameterName, 'Put up with a departure from the specification; repeatable')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('--jbus', '--jbus', [CompletionResultType]::ParameterName, 'Describe the counters as JBus devices mean them')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;raw' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('-a', '-a', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--id', '--id', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even, odd, mark or space [default: none; ASCII: even]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, 'Bits in a character [default: 8; ASCII: 7]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, 'Stop bits [default: 1]')
            [CompletionResult]::new('--flow-control', '--flow-control', [CompletionResultType]::ParameterName, 'Flow control [default: none]')
            [CompletionResult]::new('--rs485', '--rs485', [CompletionResultType]::ParameterName, 'Direction control for a bare UART: the level of RTS while it sends')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'The wait for a reply, on top of the time on the wire [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'How often a failed read is sent again; a write never is [default: 1]')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'A pause between requests')
            [CompletionResult]::new('--connect-delay', '--connect-delay', [CompletionResultType]::ParameterName, 'A pause after opening the link')
            [CompletionResult]::new('--lock-timeout', '--lock-timeout', [CompletionResultType]::ParameterName, 'The wait for a serial port that another program holds [default: 10s]')
            [CompletionResult]::new('--pipeline', '--pipeline', [CompletionResultType]::ParameterName, 'Modbus TCP reads in flight at once [default: 1]')
            [CompletionResult]::new('--quirk', '--quirk', [CompletionResultType]::ParameterName, 'Put up with a departure from the specification; repeatable')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;ports' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;maps' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('list', 'list', [CompletionResultType]::ParameterValue, 'List the built-in maps')
            [CompletionResult]::new('show', 'show', [CompletionResultType]::ParameterValue, 'Show a map''s points as they were understood')
            [CompletionResult]::new('check', 'check', [CompletionResultType]::ParameterValue, 'Show how a map''s columns are read, its overlaps, and the requests that a read would send')
            [CompletionResult]::new('import', 'import', [CompletionResultType]::ParameterValue, 'Make a plain map of a vendor''s table or another program''s file, with the rows that are understood')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'mbctl;maps;list' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;maps;show' {
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'The order of a value''s bytes [default: abcd]')
            [CompletionResult]::new('--offset', '--offset', [CompletionResultType]::ParameterName, 'Add N to every address: -1 for a manual that counts from 1')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of the map''s rows that give none: hr, ir, coil or di')
            [CompletionResult]::new('--type-name', '--type-name', [CompletionResultType]::ParameterName, 'Say what the map''s own type names mean, such as ''2=i16*0.1,MixedBits=bit''')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'The worksheet that holds the map [default: the first with a register table]')
            [CompletionResult]::new('--encoding', '--encoding', [CompletionResultType]::ParameterName, 'The map''s code page, such as gbk or cp1251')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'In a map of several devices, the one to take: its id or its hub')
            [CompletionResult]::new('--wide', '--wide', [CompletionResultType]::ParameterName, 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999')
            [CompletionResult]::new('--max-read', '--max-read', [CompletionResultType]::ParameterName, 'The most registers or bits in one read [default: 125 registers, 2000 bits]')
            [CompletionResult]::new('--max-write', '--max-write', [CompletionResultType]::ParameterName, 'The most registers or bits in one write [default: 123 registers, 1968 bits]')
            [CompletionResult]::new('--max-gap', '--max-gap', [CompletionResultType]::ParameterName, 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('--source', '--source', [CompletionResultType]::ParameterName, 'Print the map''s own text, to copy and change')
            [CompletionResult]::new('--modicon', '--modicon', [CompletionResultType]::ParameterName, 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;maps;check' {
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'The serial speed to reckon the time on the wire with [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'The serial speed to reckon the time on the wire with [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'The parity to reckon with [default: none]')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'The order of a value''s bytes [default: abcd]')
            [CompletionResult]::new('--offset', '--offset', [CompletionResultType]::ParameterName, 'Add N to every address: -1 for a manual that counts from 1')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of the map''s rows that give none: hr, ir, coil or di')
            [CompletionResult]::new('--type-name', '--type-name', [CompletionResultType]::ParameterName, 'Say what the map''s own type names mean, such as ''2=i16*0.1,MixedBits=bit''')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'The worksheet that holds the map [default: the first with a register table]')
            [CompletionResult]::new('--encoding', '--encoding', [CompletionResultType]::ParameterName, 'The map''s code page, such as gbk or cp1251')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'In a map of several devices, the one to take: its id or its hub')
            [CompletionResult]::new('--wide', '--wide', [CompletionResultType]::ParameterName, 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999')
            [CompletionResult]::new('--max-read', '--max-read', [CompletionResultType]::ParameterName, 'The most registers or bits in one read [default: 125 registers, 2000 bits]')
            [CompletionResult]::new('--max-write', '--max-write', [CompletionResultType]::ParameterName, 'The most registers or bits in one write [default: 123 registers, 1968 bits]')
            [CompletionResult]::new('--max-gap', '--max-gap', [CompletionResultType]::ParameterName, 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('--modicon', '--modicon', [CompletionResultType]::ParameterName, 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;maps;import' {
            [CompletionResult]::new('-o', '-o', [CompletionResultType]::ParameterName, 'The new file; none is ever overwritten [default: stdout]')
            [CompletionResult]::new('--output', '--output', [CompletionResultType]::ParameterName, 'The new file; none is ever overwritten [default: stdout]')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'The order of a value''s bytes [default: abcd]')
            [CompletionResult]::new('--offset', '--offset', [CompletionResultType]::ParameterName, 'Add N to every address: -1 for a manual that counts from 1')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of the map''s rows that give none: hr, ir, coil or di')
            [CompletionResult]::new('--type-name', '--type-name', [CompletionResultType]::ParameterName, 'Say what the map''s own type names mean, such as ''2=i16*0.1,MixedBits=bit''')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'The worksheet that holds the map [default: the first with a register table]')
            [CompletionResult]::new('--encoding', '--encoding', [CompletionResultType]::ParameterName, 'The map''s code page, such as gbk or cp1251')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'In a map of several devices, the one to take: its id or its hub')
            [CompletionResult]::new('--wide', '--wide', [CompletionResultType]::ParameterName, 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999')
            [CompletionResult]::new('--max-read', '--max-read', [CompletionResultType]::ParameterName, 'The most registers or bits in one read [default: 125 registers, 2000 bits]')
            [CompletionResult]::new('--max-write', '--max-write', [CompletionResultType]::ParameterName, 'The most registers or bits in one write [default: 123 registers, 1968 bits]')
            [CompletionResult]::new('--max-gap', '--max-gap', [CompletionResultType]::ParameterName, 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]')
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('--modicon', '--modicon', [CompletionResultType]::ParameterName, 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;maps;help' {
            [CompletionResult]::new('list', 'list', [CompletionResultType]::ParameterValue, 'List the built-in maps')
            [CompletionResult]::new('show', 'show', [CompletionResultType]::ParameterValue, 'Show a map''s points as they were understood')
            [CompletionResult]::new('check', 'check', [CompletionResultType]::ParameterValue, 'Show how a map''s columns are read, its overlaps, and the requests that a read would send')
            [CompletionResult]::new('import', 'import', [CompletionResultType]::ParameterValue, 'Make a plain map of a vendor''s table or another program''s file, with the rows that are understood')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'mbctl;maps;help;list' {
            break
        }
        'mbctl;maps;help;show' {
            break
        }
        'mbctl;maps;help;check' {
            break
        }
        'mbctl;maps;help;import' {
            break
        }
        'mbctl;maps;help;help' {
            break
        }
        'mbctl;profile' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('save', 'save', [CompletionResultType]::ParameterValue, 'Save a target with its options and points, replacing any profile of that name')
            [CompletionResult]::new('list', 'list', [CompletionResultType]::ParameterValue, 'List the profiles')
            [CompletionResult]::new('show', 'show', [CompletionResultType]::ParameterValue, 'Show the keys of one profile')
            [CompletionResult]::new('remove', 'remove', [CompletionResultType]::ParameterValue, 'Remove a profile')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'mbctl;profile;save' {
            [CompletionResult]::new('-a', '-a', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('--id', '--id', [CompletionResultType]::ParameterName, 'The device''s id, or several: 31, 0x1f, 1,2,10-20 [default: 1]')
            [CompletionResult]::new('-b', '-b', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--baud', '--baud', [CompletionResultType]::ParameterName, 'Serial speed [default: 9600]')
            [CompletionResult]::new('--parity', '--parity', [CompletionResultType]::ParameterName, 'none, even, odd, mark or space [default: none; ASCII: even]')
            [CompletionResult]::new('--data-bits', '--data-bits', [CompletionResultType]::ParameterName, 'Bits in a character [default: 8; ASCII: 7]')
            [CompletionResult]::new('--stop-bits', '--stop-bits', [CompletionResultType]::ParameterName, 'Stop bits [default: 1]')
            [CompletionResult]::new('--flow-control', '--flow-control', [CompletionResultType]::ParameterName, 'Flow control [default: none]')
            [CompletionResult]::new('--rs485', '--rs485', [CompletionResultType]::ParameterName, 'Direction control for a bare UART: the level of RTS while it sends')
            [CompletionResult]::new('--timeout', '--timeout', [CompletionResultType]::ParameterName, 'The wait for a reply, on top of the time on the wire [default: 1s]')
            [CompletionResult]::new('--retries', '--retries', [CompletionResultType]::ParameterName, 'How often a failed read is sent again; a write never is [default: 1]')
            [CompletionResult]::new('--delay', '--delay', [CompletionResultType]::ParameterName, 'A pause between requests')
            [CompletionResult]::new('--connect-delay', '--connect-delay', [CompletionResultType]::ParameterName, 'A pause after opening the link')
            [CompletionResult]::new('--lock-timeout', '--lock-timeout', [CompletionResultType]::ParameterName, 'The wait for a serial port that another program holds [default: 10s]')
            [CompletionResult]::new('--pipeline', '--pipeline', [CompletionResultType]::ParameterName, 'Modbus TCP reads in flight at once [default: 1]')
            [CompletionResult]::new('--quirk', '--quirk', [CompletionResultType]::ParameterName, 'Put up with a departure from the specification; repeatable')
            [CompletionResult]::new('-m', '-m', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('--map', '--map', [CompletionResultType]::ParameterName, 'A register map: a file, one that `mbctl maps` lists, or sunspec')
            [CompletionResult]::new('-t', '-t', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('--type', '--type', [CompletionResultType]::ParameterName, 'u16 (default), i16, u32, i32, f32, strN and others that --help lists; all')
            [CompletionResult]::new('-c', '-c', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--count', '--count', [CompletionResultType]::ParameterName, 'Read N values from each single address')
            [CompletionResult]::new('--scale', '--scale', [CompletionResultType]::ParameterName, 'Multiply each raw value by this')
            [CompletionResult]::new('--add', '--add', [CompletionResultType]::ParameterName, 'Add this after scaling')
            [CompletionResult]::new('--round', '--round', [CompletionResultType]::ParameterName, 'Show at most N decimals')
            [CompletionResult]::new('--order', '--order', [CompletionResultType]::ParameterName, 'The order of a value''s bytes [default: abcd]')
            [CompletionResult]::new('--offset', '--offset', [CompletionResultType]::ParameterName, 'Add N to every address: -1 for a manual that counts from 1')
            [CompletionResult]::new('--column', '--column', [CompletionResultType]::ParameterName, 'Say what a column of the map is, such as scale=Factor or ignore=Notes; repeatable')
            [CompletionResult]::new('--table', '--table', [CompletionResultType]::ParameterName, 'The table of the map''s rows that give none: hr, ir, coil or di')
            [CompletionResult]::new('--type-name', '--type-name', [CompletionResultType]::ParameterName, 'Say what the map''s own type names mean, such as ''2=i16*0.1,MixedBits=bit''')
            [CompletionResult]::new('--sheet', '--sheet', [CompletionResultType]::ParameterName, 'The worksheet that holds the map [default: the first with a register table]')
            [CompletionResult]::new('--encoding', '--encoding', [CompletionResultType]::ParameterName, 'The map''s code page, such as gbk or cp1251')
            [CompletionResult]::new('--device', '--device', [CompletionResultType]::ParameterName, 'In a map of several devices, the one to take: its id or its hub')
            [CompletionResult]::new('--wide', '--wide', [CompletionResultType]::ParameterName, 'Addresses that hold 32 bits each, such as 7001-7999; enron is 5001-5999,7001-7999')
            [CompletionResult]::new('--max-read', '--max-read', [CompletionResultType]::ParameterName, 'The most registers or bits in one read [default: 125 registers, 2000 bits]')
            [CompletionResult]::new('--max-write', '--max-write', [CompletionResultType]::ParameterName, 'The most registers or bits in one write [default: 123 registers, 1968 bits]')
            [CompletionResult]::new('--max-gap', '--max-gap', [CompletionResultType]::ParameterName, 'The most unwanted addresses to read across, to save a request [default: 10 with a map, else 0]')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('--function', '--function', [CompletionResultType]::ParameterName, 'The function code to write with [default: 5 or 6 for one, 15 or 16 for more, 22 for a bit]')
            [CompletionResult]::new('-i', '-i', [CompletionResultType]::ParameterName, 'The time between cycles, such as 500ms; 0 is flat out')
            [CompletionResult]::new('--interval', '--interval', [CompletionResultType]::ParameterName, 'The time between cycles, such as 500ms; 0 is flat out')
            [CompletionResult]::new('--every', '--every', [CompletionResultType]::ParameterName, 'Read this device at most so often, in the cycles of --interval')
            [CompletionResult]::new('-n', '-n', [CompletionResultType]::ParameterName, 'Stop after N cycles')
            [CompletionResult]::new('--samples', '--samples', [CompletionResultType]::ParameterName, 'Stop after N cycles')
            [CompletionResult]::new('--duration', '--duration', [CompletionResultType]::ParameterName, 'Stop after this long')
            [CompletionResult]::new('--time', '--time', [CompletionResultType]::ParameterName, 'How times are written [default: utc]')
            [CompletionResult]::new('--write', '--write', [CompletionResultType]::ParameterName, 'Write this at the start of every cycle, as a watchdog needs; repeatable')
            [CompletionResult]::new('--until', '--until', [CompletionResultType]::ParameterName, 'End once this holds, such as ''level>=80''; else exit 7. Repeatable, and all must hold')
            [CompletionResult]::new('-o', '-o', [CompletionResultType]::ParameterName, 'The log file; its name may hold {date}, {month}, {device} and {id}')
            [CompletionResult]::new('--output', '--output', [CompletionResultType]::ParameterName, 'The log file; its name may hold {date}, {month}, {device} and {id}')
            [CompletionResult]::new('--forward', '--forward', [CompletionResultType]::ParameterName, 'The server: tcp://HOST:PORT, http(s)://HOST/PATH or mqtt(s)://HOST/TOPIC')
            [CompletionResult]::new('--forward-format', '--forward-format', [CompletionResultType]::ParameterName, 'The form in which samples are sent [default: jsonl]')
            [CompletionResult]::new('--forward-ca', '--forward-ca', [CompletionResultType]::ParameterName, 'A PEM file with an authority to trust beside the system''s, or with the server''s own certificate')
            [CompletionResult]::new('--forward-pin', '--forward-pin', [CompletionResultType]::ParameterName, 'Trust only the server certificate that has this SHA-256')
            [CompletionResult]::new('--spool', '--spool', [CompletionResultType]::ParameterName, 'The queue on disk [default: one for each server, in the platform''s state folder]')
            [CompletionResult]::new('--spool-limit', '--spool-limit', [CompletionResultType]::ParameterName, 'The most that the spool may hold [default: 1GiB]')
            [CompletionResult]::new('--forward-timeout', '--forward-timeout', [CompletionResultType]::ParameterName, 'How long the backlog is sent for at the end of a run [default: 10s; 2s after a signal]')
            [CompletionResult]::new('--probe', '--probe', [CompletionResultType]::ParameterName, 'What to ask each id for, if devices ignore addresses that they lack [default: hr:0]')
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('--no-split', '--no-split', [CompletionResultType]::ParameterName, 'Do not split a request that the device refuses')
            [CompletionResult]::new('--modicon', '--modicon', [CompletionResultType]::ParameterName, 'Read 40001 as hr:0, 30001 as ir:0, 10001 as di:0 and 00001 as coil:0')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('--long', '--long', [CompletionResultType]::ParameterName, 'CSV with a row for each point, not a column')
            [CompletionResult]::new('--show-units', '--show-units', [CompletionResultType]::ParameterName, 'Head the columns of wide CSV with their units: voltage [V]')
            [CompletionResult]::new('--on-change', '--on-change', [CompletionResultType]::ParameterName, 'Print a sample only if it differs from the device''s last')
            [CompletionResult]::new('--jbus', '--jbus', [CompletionResultType]::ParameterName, 'Describe the counters as JBus devices mean them')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;profile;list' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;profile;show' {
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;profile;remove' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;profile;help' {
            [CompletionResult]::new('save', 'save', [CompletionResultType]::ParameterValue, 'Save a target with its options and points, replacing any profile of that name')
            [CompletionResult]::new('list', 'list', [CompletionResultType]::ParameterValue, 'List the profiles')
            [CompletionResult]::new('show', 'show', [CompletionResultType]::ParameterValue, 'Show the keys of one profile')
            [CompletionResult]::new('remove', 'remove', [CompletionResultType]::ParameterValue, 'Remove a profile')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'mbctl;profile;help;save' {
            break
        }
        'mbctl;profile;help;list' {
            break
        }
        'mbctl;profile;help;show' {
            break
        }
        'mbctl;profile;help;remove' {
            break
        }
        'mbctl;profile;help;help' {
            break
        }
        'mbctl;spool' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('status', 'status', [CompletionResultType]::ParameterValue, 'Show how many samples wait, and how many the server has rejected')
            [CompletionResult]::new('flush', 'flush', [CompletionResultType]::ParameterValue, 'Send the samples that wait, to the server that they were logged for or to --forward')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'mbctl;spool;status' {
            [CompletionResult]::new('--forward', '--forward', [CompletionResultType]::ParameterName, 'The server: tcp://HOST:PORT, http(s)://HOST/PATH or mqtt(s)://HOST/TOPIC')
            [CompletionResult]::new('--forward-format', '--forward-format', [CompletionResultType]::ParameterName, 'The form in which samples are sent [default: jsonl]')
            [CompletionResult]::new('--forward-ca', '--forward-ca', [CompletionResultType]::ParameterName, 'A PEM file with an authority to trust beside the system''s, or with the server''s own certificate')
            [CompletionResult]::new('--forward-pin', '--forward-pin', [CompletionResultType]::ParameterName, 'Trust only the server certificate that has this SHA-256')
            [CompletionResult]::new('--spool', '--spool', [CompletionResultType]::ParameterName, 'The queue on disk [default: one for each server, in the platform''s state folder]')
            [CompletionResult]::new('-f', '-f', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--format', '--format', [CompletionResultType]::ParameterName, 'table (default), json, jsonl, csv, value; for samples also influx, for read prometheus')
            [CompletionResult]::new('--delimiter', '--delimiter', [CompletionResultType]::ParameterName, 'The mark between CSV cells, or the word tab [default: ,]')
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('--rejected', '--rejected', [CompletionResultType]::ParameterName, 'List the rejected samples by the server''s reason')
            [CompletionResult]::new('--no-header', '--no-header', [CompletionResultType]::ParameterName, 'Leave out the header of a table or of CSV')
            [CompletionResult]::new('--decimal-comma', '--decimal-comma', [CompletionResultType]::ParameterName, 'Write 230,1 for 230.1, except in JSON and line protocol')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;spool;flush' {
            [CompletionResult]::new('--forward', '--forward', [CompletionResultType]::ParameterName, 'The server: tcp://HOST:PORT, http(s)://HOST/PATH or mqtt(s)://HOST/TOPIC')
            [CompletionResult]::new('--forward-format', '--forward-format', [CompletionResultType]::ParameterName, 'The form in which samples are sent [default: jsonl]')
            [CompletionResult]::new('--forward-ca', '--forward-ca', [CompletionResultType]::ParameterName, 'A PEM file with an authority to trust beside the system''s, or with the server''s own certificate')
            [CompletionResult]::new('--forward-pin', '--forward-pin', [CompletionResultType]::ParameterName, 'Trust only the server certificate that has this SHA-256')
            [CompletionResult]::new('--spool', '--spool', [CompletionResultType]::ParameterName, 'The queue on disk [default: one for each server, in the platform''s state folder]')
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('--rejected', '--rejected', [CompletionResultType]::ParameterName, 'Send the rejected samples again too')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;spool;help' {
            [CompletionResult]::new('status', 'status', [CompletionResultType]::ParameterValue, 'Show how many samples wait, and how many the server has rejected')
            [CompletionResult]::new('flush', 'flush', [CompletionResultType]::ParameterValue, 'Send the samples that wait, to the server that they were logged for or to --forward')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'mbctl;spool;help;status' {
            break
        }
        'mbctl;spool;help;flush' {
            break
        }
        'mbctl;spool;help;help' {
            break
        }
        'mbctl;completions' {
            [CompletionResult]::new('--config', '--config', [CompletionResultType]::ParameterName, 'The file of profiles [default: mbctl/config.toml in the platform''s config folder]')
            [CompletionResult]::new('-v', '-v', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--verbose', '--verbose', [CompletionResultType]::ParameterName, 'Say what is happening, on stderr')
            [CompletionResult]::new('--trace', '--trace', [CompletionResultType]::ParameterName, 'Show every frame, timed, in hex and decoded, on stderr')
            [CompletionResult]::new('-h', '-h', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            [CompletionResult]::new('--help', '--help', [CompletionResultType]::ParameterName, 'Print help (see more with ''--help'')')
            break
        }
        'mbctl;help' {
            [CompletionResult]::new('read', 'read', [CompletionResultType]::ParameterValue, 'Read registers, coils or named points')
            [CompletionResult]::new('write', 'write', [CompletionResultType]::ParameterValue, 'Write values, or restore a backup')
            [CompletionResult]::new('diff', 'diff', [CompletionResultType]::ParameterValue, 'Compare two devices, or a device with a backup')
            [CompletionResult]::new('poll', 'poll', [CompletionResultType]::ParameterValue, 'Read again and again: a live view, or a stream')
            [CompletionResult]::new('log', 'log', [CompletionResultType]::ParameterValue, 'Append samples to a file, or forward them to a server')
            [CompletionResult]::new('scan', 'scan', [CompletionResultType]::ParameterValue, 'Find the ids on a bus, its settings, or a device''s registers')
            [CompletionResult]::new('diag', 'diag', [CompletionResultType]::ParameterValue, 'Ask a device for its counters, events and identification')
            [CompletionResult]::new('raw', 'raw', [CompletionResultType]::ParameterValue, 'Send one PDU in hex, and print the reply')
            [CompletionResult]::new('ports', 'ports', [CompletionResultType]::ParameterValue, 'List the serial ports')
            [CompletionResult]::new('maps', 'maps', [CompletionResultType]::ParameterValue, 'List, show, check and import register maps')
            [CompletionResult]::new('profile', 'profile', [CompletionResultType]::ParameterValue, 'Save a device''s settings under a name, for use as @NAME')
            [CompletionResult]::new('spool', 'spool', [CompletionResultType]::ParameterValue, 'See and send the samples that wait to be forwarded')
            [CompletionResult]::new('completions', 'completions', [CompletionResultType]::ParameterValue, 'Print a completion script for a shell, or the man page')
            [CompletionResult]::new('help', 'help', [CompletionResultType]::ParameterValue, 'Print this message or the help of the given subcommand(s)')
            break
        }
        'mbctl;help;read' {
            break
        }
        'mbctl;help;write' {
            break
        }
        'mbctl;help;diff' {
            break
        }
        'mbctl;help;poll' {
            break
        }
        'mbctl;help;log' {
            break
        }
        'mbctl;help;scan' {
            break
        }
        'mbctl;help;diag' {
            break
        }
        'mbctl;help;raw' {
            break
        }
        'mbctl;help;ports' {
            break
        }
        'mbctl;help;maps' {
            break
        }
        'mbctl;help;profile' {
            break
        }
        'mbctl;help;spool' {
            break
        }
        'mbctl;help;completions' {
            break
        }
        'mbctl;help;help' {
            break
        }
    })

    $completions.Where{ $_.CompletionText -like "$wordToComplete*" } |
        Sort-Object -Property ListItemText
}
