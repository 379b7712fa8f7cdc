#include "gateway/inputs/dds/network.h"

#include <ctype.h>
#include <ifaddrs.h>
#include <net/if.h>

#include "gateway/runtime/address.h"

int network_init(struct network *network, const struct device_config *config)
{
    const struct text_list *peers = &config->dds.peers;
    *network =
        (struct network){ config->dds.domain, .peers = calloc(peers->count + 1, sizeof *network->peers) };
    if (!network->peers || (config->dds.interface && !(network->interface = strdup(config->dds.interface))))
        return -ENOMEM;
    for (; network->peer_count < peers->count; network->peer_count++)
        if (!(network->peers[network->peer_count].name = strdup(peers->items[network->peer_count])))
            return -ENOMEM;
    return 0;
}

void network_done(struct network *network)
{
    for (size_t i = 0; i < network->peer_count; i++)
        free(network->peers[i].name);
    free(network->peers);
    free(network->interface);
}

bool network_serves(const struct network *network, const struct device_config *config)
{
    bool same = network->domain == config->dds.domain &&
                same_text(network->interface, config->dds.interface) &&
                network->peer_count == config->dds.peers.count;
    for (size_t i = 0; same && i < network->peer_count; i++)
        same = same_text(network->peers[i].name, config->dds.peers.items[i]);
    return same;
}

const char *network_unknown_peer(const struct network *network)
{
    for (size_t i = 0; i < network->peer_count; i++)
        if (!network->peers[i].address[0])
            return network->peers[i].name;
    return NULL;
}

static bool is_address(int family, const char *text)
{
    return text && inet_pton(family, text, &(struct in6_addr){ 0 }) == 1;
}

/* A participant speaks one version of IP. */
static int family_of(const struct network *network)
{
    bool ipv6 = is_address(AF_INET6, network->interface) ||
                (network->peer_count > 0 && is_address(AF_INET6, network->peers[0].name));
    return ipv6 ? AF_INET6 : AF_INET;
}

static const void *host_of(const struct sockaddr *address)
{
    if (address->sa_family == AF_INET6)
        return &((const struct sockaddr_in6 *)address)->sin6_addr;
    return &((const struct sockaddr_in *)address)->sin_addr;
}

static void put_escaped(struct buffer *xml, const char *text)
{
    for (; *text; text++)
        buffer_printf(xml, isalnum((unsigned char)*text) || strchr(".:_", *text) ? "%c" : "&#%d;",
                      (unsigned char)*text);
}

static bool is_wanted(const char *wanted, const struct ifaddrs *interface)
{
    struct in6_addr address;
    int family = interface->ifa_addr->sa_family;
    if (wanted && inet_pton(family, wanted, &address) == 1)
        return memcmp(&address, host_of(interface->ifa_addr),
                      family == AF_INET6 ? sizeof address : sizeof(struct in_addr)) == 0;
    return !wanted || same_text(wanted, interface->ifa_name);
}

/* Lists the interfaces that Cyclone may take in comments, only so that the text changes when they do. */
static int note_interfaces(const struct network *network, struct buffer *xml, struct error *error)
{
    struct ifaddrs *all = NULL;
    if (getifaddrs(&all) < 0)
        return error_set(error, -EIO, "the network interfaces cannot be listed: %s", strerror(errno));
    int family = family_of(network);
    bool found = false;
    for (const struct ifaddrs *each = all; each; each = each->ifa_next) {
        char address[INET6_ADDRSTRLEN];
        if (!each->ifa_addr || each->ifa_addr->sa_family != family || !(each->ifa_flags & IFF_UP) ||
            !is_wanted(network->interface, each))
            continue;
        found = true;
        buffer_printf(xml, "<!-- %u %x %s -->", if_nametoindex(each->ifa_name),
                      each->ifa_flags & (IFF_RUNNING | IFF_MULTICAST),
                      inet_ntop(family, host_of(each->ifa_addr), address, sizeof address));
    }
    freeifaddrs(all);
    if (found)
        return 0;
    if (!network->interface)
        return error_set(error, -ENODEV, "no network interface is up; waiting for one");
    return error_set(error, -ENODEV,
                     "the network interface %s is missing, is down or has no IPv%d address; waiting for it. "
                     "`ip address` lists those that `interface =` can name",
                     network->interface, family == AF_INET6 ? 6 : 4);
}

static void put_general(const struct network *network, struct buffer *xml)
{
    int family = family_of(network);
    buffer_printf(xml, "<General><Transport>%s</Transport>", family == AF_INET6 ? "udp6" : "udp");
    if (network->interface) {
        buffer_printf(xml, "<Interfaces><NetworkInterface %s=\"",
                      is_address(family, network->interface) ? "address" : "name");
        put_escaped(xml, network->interface);
        buffer_append_text(xml, "\"/></Interfaces>");
    }
    buffer_append_text(xml, "</General>");
}

static void look_up(struct network_peer *peer, int family)
{
    CLEANUP(addresses_freep) struct addrinfo *found = NULL;
    const struct addrinfo hints = { .ai_family = family, .ai_socktype = SOCK_DGRAM };
    if (getaddrinfo(peer->name, NULL, &hints, &found) != 0 || !found)
        return;
    /* A name with several addresses may list them in another order each time. */
    for (const struct addrinfo *each = found; each; each = each->ai_next) {
        char address[INET6_ADDRSTRLEN];
        if (same_text(peer->address, inet_ntop(family, host_of(each->ai_addr), address, sizeof address)))
            return;
    }
    inet_ntop(family, host_of(found->ai_addr), peer->address, sizeof peer->address);
}

/* Without multicast, each process on a host listens on the ports of its index, and a robot runs dozens. */
static unsigned highest_index(unsigned domain)
{
    unsigned first_port = 7411 + 250 * domain;
    return SMALLER(99, (UINT16_MAX - first_port) / 2);
}

/* The domain is set as the external domain id, so that two participants can join it on different
 * interfaces. */
static void put_discovery(struct network *network, struct buffer *xml)
{
    buffer_printf(xml,
                  "<Discovery><ExternalDomainId>%u</ExternalDomainId><SPDPInterval>3s</SPDPInterval>"
                  "<ParticipantIndex>auto</ParticipantIndex>"
                  "<MaxAutoParticipantIndex>%u</MaxAutoParticipantIndex><Peers>",
                  network->domain, highest_index(network->domain));
    int family = family_of(network);
    for (struct network_peer *peer = network->peers; peer < network->peers + network->peer_count; peer++) {
        look_up(peer, family);
        if (peer->address[0])
            buffer_printf(xml, family == AF_INET6 ? "<Peer address=\"[%s]\"/>" : "<Peer address=\"%s\"/>",
                          peer->address);
    }
    buffer_append_text(xml, "</Peers></Discovery>");
}

int network_look_up(struct network *network, struct buffer *xml, struct error *error)
{
    buffer_append_text(xml, "<CycloneDDS><Domain id=\"any\">");
    int result = note_interfaces(network, xml, error);
    if (result < 0)
        return result;
    put_general(network, xml);
    put_discovery(network, xml);
    /* Cyclone holds a whole sample before we see any of it. The buffer is for the bursts of a large one. */
    buffer_append_text(xml, "<Internal><MultipleReceiveThreads>false</MultipleReceiveThreads>"
                            "<MaxSampleSize>32MiB</MaxSampleSize><SocketReceiveBufferSize max=\"8MiB\"/>"
                            "</Internal></Domain></CycloneDDS>");
    return xml->failed ? error_set(error, -ENOMEM, "no memory to start DDS") : 0;
}
