/* The benchmark's minimal libmodbus client and server, and a way to learn a command's peak memory.
 *
 *   peer server PORT             serve 65,536 registers, one client at a time
 *   peer read PORT TIMES COUNT   read COUNT registers so many times
 *   peer relays PATH CYCLES      two reads from each of ids 1 to 10, at 9600 baud
 *   peer memory COMMAND...       run it with no stdout, and print its peak resident KiB
 */
#include <fcntl.h>
#include <modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static int serve(int port) {
    modbus_t *link = modbus_new_tcp("127.0.0.1", port);
    modbus_mapping_t *memory = modbus_mapping_new(0, 0, 65536, 0);
    for (int address = 0; address < 65536; address++) memory->tab_registers[address] = (uint16_t)(1000 + address);
    int listener = modbus_tcp_listen(link, 16);
    while (modbus_tcp_accept(link, &listener) >= 0) {
        uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
        for (int length; (length = modbus_receive(link, request)) > 0;) modbus_reply(link, request, length, memory);
        modbus_close(link);
    }
    return 1;
}

static int read_often(int port, int times, int count) {
    uint16_t words[MODBUS_MAX_READ_REGISTERS] = {0};
    modbus_t *link = modbus_new_tcp("127.0.0.1", port);
    if (modbus_set_slave(link, 1) < 0 || modbus_connect(link) < 0) return 1;
    for (int done = 0; done < times; done++)
        if (modbus_read_registers(link, 0, count, words) != count) return 1;
    printf("%u\n", words[0]);
    return 0;
}

static int relays(const char *path, int cycles) {
    uint16_t words[10];
    modbus_t *link = modbus_new_rtu(path, 9600, 'N', 8, 1);
    if (modbus_connect(link) < 0) return 1;
    for (int turn = 0; turn < 10 * cycles; turn++) {
        modbus_set_slave(link, 1 + turn % 10);
        if (modbus_read_registers(link, 0x100, 10, words) < 0) return 1;
        if (modbus_read_registers(link, 0x200, 4, words) < 0) return 1;
    }
    return 0;
}

static int memory_of(char **command) {
    if (fork() == 0) {
        dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
        execvp(command[0], command);
        _exit(127);
    }
    int status;
    struct rusage usage;
    if (wait4(-1, &status, 0, &usage) < 0) return 1;
    printf("%ld\n", usage.ru_maxrss);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}

int main(int argc, char **argv) {
    if (argc == 3 && !strcmp(argv[1], "server")) return serve(atoi(argv[2]));
    if (argc == 5 && !strcmp(argv[1], "read")) return read_often(atoi(argv[2]), atoi(argv[3]), atoi(argv[4]));
    if (argc == 4 && !strcmp(argv[1], "relays")) return relays(argv[2], atoi(argv[3]));
    if (argc > 2 && !strcmp(argv[1], "memory")) return memory_of(argv + 2);
    return 2;
}
