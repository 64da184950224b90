openapi: 3.1.0
info:
  title: roadm-controller
  version: "1"
  description: >-
    Lights, restores and releases lightpaths across ROADMs. Answers may gain fields.
    A token is needed only if the controller has one.
  license: {name: Apache-2.0, identifier: Apache-2.0}
servers: [{url: /}]
security: [{token: []}, {}]

paths:
  /v1/lightpaths:
    get:
      operationId: listLightpaths
      summary: List the lightpaths, oldest first
      responses:
        "200":
          description: Every lightpath.
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Lightpath"}}}}
        default: {$ref: "#/components/responses/Refusal"}
    post:
      operationId: createLightpath
      summary: Light a two-way path, and wait until every node has confirmed it
      parameters:
        - name: Idempotency-Key
          in: header
          description: Makes the request safe to repeat. The same key never lights a second path.
          schema: {type: string}
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Request"}}}
      responses:
        "200":
          description: The path that a dry run found. Nothing is lit or held.
          content: {application/json: {schema: {$ref: "#/components/schemas/Lightpath"}}}
        "201":
          description: The lightpath is lit.
          headers: {Location: {schema: {type: string}}}
          content: {application/json: {schema: {$ref: "#/components/schemas/Lightpath"}}}
        "400": {$ref: "#/components/responses/Refusal", description: A mistake in the request.}
        "422": {$ref: "#/components/responses/Refusal", description: The idempotency key came with another request.}
        "409": {$ref: "#/components/responses/Refusal", description: Blocked or refused. What was made is rolled back.}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/lightpaths/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      operationId: getLightpath
      summary: Show one lightpath
      responses:
        "200":
          description: The lightpath.
          content: {application/json: {schema: {$ref: "#/components/schemas/Lightpath"}}}
        default: {$ref: "#/components/responses/Refusal"}
    delete:
      operationId: deleteLightpath
      summary: Release a lightpath, and wait until every node has confirmed that
      responses:
        "204": {description: It is gone.}
        "503": {$ref: "#/components/responses/Refusal", description: A cross-connect may still be there.}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/lightpaths/{id}/trace:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      operationId: traceLightpath
      summary: Show each hop's cross-connect, with power that its device measures now
      responses:
        "200":
          description: The hops, in the order of the route.
          content: {application/json: {schema: {$ref: "#/components/schemas/Trace"}}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/services:
    get:
      operationId: listServices
      summary: List the packet services, oldest first
      responses:
        "200":
          description: Every service.
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Service"}}}}
        default: {$ref: "#/components/responses/Refusal"}
    post:
      operationId: createService
      summary: Groom a two-way packet service, and wait until its light and labels are confirmed
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/ServiceRequest"}}}
      responses:
        "200":
          description: The service that a dry run found. Nothing is lit or held.
          content: {application/json: {schema: {$ref: "#/components/schemas/Service"}}}
        "201":
          description: The service is up.
          headers: {Location: {schema: {type: string}}}
          content: {application/json: {schema: {$ref: "#/components/schemas/Service"}}}
        "409": {$ref: "#/components/responses/Refusal", description: Blocked or refused. What was made is rolled back.}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/services/{name}:
    parameters: [{name: name, in: path, required: true, schema: {type: string}}]
    get:
      operationId: getService
      summary: Show one packet service
      responses:
        "200":
          description: The service.
          content: {application/json: {schema: {$ref: "#/components/schemas/Service"}}}
        default: {$ref: "#/components/responses/Refusal"}
    delete:
      operationId: deleteService
      summary: Remove a packet service, and the light of each virtual link that it leaves empty
      responses:
        "204": {description: It is gone.}
        "503": {$ref: "#/components/responses/Refusal", description: A label or a cross-connect may still be there.}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/virtual-links:
    get:
      operationId: listVirtualLinks
      summary: List the virtual links that packet services are on
      responses:
        "200":
          description: Every virtual link.
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/VirtualLink"}}}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/interdomain:
    get:
      operationId: countCrossings
      summary: Count the requests that have reached this domain since the controller started
      responses:
        "200":
          description: The counts.
          content: {application/json: {schema: {$ref: "#/components/schemas/DomainCounts"}}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/interdomain/lightpaths:
    get:
      operationId: listCrossings
      summary: List this domain's part of each lightpath across domains
      responses:
        "200":
          description: Oldest first.
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Crossing"}}}}
        default: {$ref: "#/components/responses/Refusal"}
    post:
      operationId: createCrossing
      summary: Light a path to another domain, and wait until every domain has confirmed it
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/CrossingRequest"}}}
      responses:
        "201":
          description: The lightpath is lit.
          content: {application/json: {schema: {$ref: "#/components/schemas/Crossing"}}}
        "409": {$ref: "#/components/responses/Refusal", description: Blocked or refused. What was made is rolled back.}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/interdomain/lightpaths/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      operationId: getCrossing
      summary: Show this domain's part of one lightpath
      responses:
        "200":
          description: The part.
          content: {application/json: {schema: {$ref: "#/components/schemas/Crossing"}}}
        default: {$ref: "#/components/responses/Refusal"}
    delete:
      operationId: deleteCrossing
      summary: Release a lightpath that starts here, in every domain
      responses:
        "204": {description: It is gone.}
        "503": {$ref: "#/components/responses/Refusal", description: A domain has not confirmed. The release is retried.}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/topology:
    get:
      operationId: getTopology
      summary: Show the nodes and links, with their state and spectrum
      responses:
        "200":
          description: The network.
          content: {application/json: {schema: {$ref: "#/components/schemas/Topology"}}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/alarms:
    get:
      operationId: listAlarms
      summary: List what is wrong now
      responses:
        "200":
          description: The alarms that stand.
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Alarm"}}}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/events:
    get:
      operationId: followEvents
      summary: Follow changes as server-sent events
      description: >-
        The stream describes the present state, sends `synced`, and then tells of each difference.
        A state that lasts less than 50 ms, or passes while the client is not reading, may be left out.
      responses:
        "200":
          description: Events without end. x-events gives the schema of each one's data.
          content:
            text/event-stream:
              schema: {type: string}
              x-events:
                topology: {$ref: "#/components/schemas/Topology"}
                lightpath: {$ref: "#/components/schemas/Lightpath"}
                lightpath-removed: {type: object, required: [id], properties: {id: {type: string}}}
                alarm: {$ref: "#/components/schemas/Alarm"}
                synced: {type: object}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/discovery:
    get:
      operationId: getDiscovery
      summary: Show the fibers and wiring faults that test tones have found
      responses:
        "200":
          description: What has been found so far.
          content: {application/json: {schema: {$ref: "#/components/schemas/Discovery"}}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/openapi.yaml:
    get:
      operationId: getDescription
      summary: Get this description
      responses:
        "200": {description: OpenAPI 3.1., content: {application/yaml: {}}}
        default: {$ref: "#/components/responses/Refusal"}
  /metrics:
    get:
      operationId: getMetrics
      summary: Get metrics for Prometheus
      responses:
        "200": {description: The text format., content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Refusal"}
  /readyz:
    get:
      operationId: getReadiness
      summary: Ask whether the controller can serve
      security: []
      responses:
        "200":
          description: It can.
          content: {application/json: {schema: {type: object, required: [ready], properties: {ready: {const: true}}}}}
        default: {$ref: "#/components/responses/Refusal"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  parameters:
    id: {name: id, in: path, required: true, schema: {type: string}}
  responses:
    Refusal:
      description: The request failed.
      content: {application/json: {schema: {$ref: "#/components/schemas/Refusal"}}}
  schemas:
    Names: {type: array, items: {type: string}}
    Port: {type: integer, minimum: 0, maximum: 4294967295}
    Channels: {type: array, items: {type: integer, minimum: 1}}
    DomainCounts:
      type: object
      required: [domain, lit, regenerated, blocked]
      properties:
        domain: {type: string}
        lit: {type: integer}
        regenerated: {type: integer, description: How many of those lit are regenerated in this domain.}
        blocked: {type: integer}
    CrossingRequest:
      type: object
      required: [from, to]
      additionalProperties: false
      properties:
        from: {type: string, description: A node of this domain.}
        to: {type: string, description: An address in another domain.}
        rate_gbps: {type: number, default: 100}
        duration: {type: string, examples: [90s]}
    Crossing:
      type: object
      required: [id, from, to, rate_gbps, state, regenerated, segments]
      properties:
        id: {type: string, description: The same in every domain.}
        from: {type: string}
        to: {type: string}
        rate_gbps: {type: number}
        state: {type: string, enum: [lighting, up, restoring, down, releasing]}
        detail: {type: string}
        expires: {type: string, format: date-time}
        upstream: {type: string}
        downstream: {type: string}
        regenerated: {type: boolean, description: Whether this domain regenerates the light where it enters.}
        segments: {type: array, items: {$ref: "#/components/schemas/Lightpath"}}
    Refusal:
      type: object
      required: [reason, error]
      properties:
        reason:
          type: string
          description: A word for programs.
          examples: [invalid, unauthorized, not_found, no_route, no_spectrum, too_far, no_port, refused, node_away, unconfirmed]
        error: {type: string, description: The same for people.}
        node: {type: string, description: The node that refused or is away.}
    Request:
      type: object
      required: [from, to]
      additionalProperties: false
      properties:
        from: {type: string, description: "A node's name, in any letter case."}
        to: {type: string}
        from_port: {$ref: "#/components/schemas/Port", description: An add/drop port. 0 leaves the choice open.}
        to_port: {$ref: "#/components/schemas/Port"}
        rate_gbps: {type: number, minimum: 0}
        duration: {type: string, description: Release it this long after it is first up., examples: [90s, 2h]}
        route: {$ref: "#/components/schemas/Names", description: "Every node, with both ends."}
        channel: {type: integer, minimum: 0, description: "From 1. On a flexible grid, the first slot."}
        avoid: {$ref: "#/components/schemas/Names", description: Nodes to keep away from.}
        dry_run: {type: boolean, description: "Compute the path, and light nothing."}
    ServiceRequest:
      type: object
      required: [from, to, gbps]
      additionalProperties: false
      properties:
        name: {type: string, maxLength: 255, description: Printable ASCII with no slash. Made up if left out.}
        from: {type: string, description: The name or router id of a packet node.}
        to: {type: string}
        gbps: {type: number, minimum: 0.001}
        dry_run: {type: boolean, description: "Compute the routes, and commit nothing."}
    Service:
      type: object
      required: [id, name, from, to, gbps, state, hops]
      properties:
        id: {type: integer, description: 0 in a dry run.}
        name: {type: string}
        from: {type: string}
        to: {type: string}
        gbps: {type: number}
        state: {enum: [planned, lighting, up, down, releasing]}
        detail: {type: string, description: Why it is not up.}
        hops:
          type: array
          description: The client-layer route. The a of each link faces from.
          items:
            type: object
            required: [link, label, reverse_label]
            properties:
              link: {$ref: "#/components/schemas/VirtualLink"}
              label: {type: integer, description: The MPLS label from a to b.}
              reverse_label: {type: integer}
    VirtualLink:
      type: object
      required: [lightpath, a, b, state, metric, gbps, free_gbps, route, channel, slots, modulation, km]
      properties:
        lightpath: {type: string, description: Its id. Empty if only planned.}
        a: {$ref: "#/components/schemas/VirtualLinkEnd"}
        b: {$ref: "#/components/schemas/VirtualLinkEnd"}
        state: {type: string, description: That of the lightpath.}
        metric: {type: integer}
        gbps: {type: number}
        free_gbps: {type: number}
        route: {$ref: "#/components/schemas/Names", description: "The server-layer route, from a to b."}
        channel: {type: integer, description: The first slot. 0 while it has no light.}
        slots: {type: integer}
        modulation: {type: string}
        km: {type: number}
    VirtualLinkEnd:
      type: object
      required: [node, router_id, add_drop]
      properties:
        node: {type: string}
        router_id: {type: string, format: ipv4}
        add_drop: {type: array, items: {$ref: "#/components/schemas/Port"}, description: The port of each transceiver.}
    Lightpath:
      type: object
      required: [from, to, from_port, to_port, state, route, links, restorations]
      properties:
        id: {type: string, description: A dry run has none.}
        from: {type: string}
        to: {type: string}
        from_port: {$ref: "#/components/schemas/Port"}
        to_port: {$ref: "#/components/schemas/Port"}
        state: {type: string, enum: [planned, lighting, up, restoring, down, releasing]}
        reason: {type: string, description: Set if something is wrong.}
        detail: {type: string}
        route: {$ref: "#/components/schemas/Names", description: Empty while it has no path.}
        links: {type: array, items: {type: integer, minimum: 0}, description: Indexes into the topology's links.}
        channel: {type: integer, minimum: 1}
        slots: {type: integer, minimum: 1, description: "How many channels it takes, from channel up."}
        wavelength: {type: number, description: In nm.}
        km: {type: number}
        modulation: {type: string}
        rate_gbps: {type: number}
        expires: {type: string, format: date-time}
        restorations: {type: integer, minimum: 0}
        segment: {type: boolean, description: "It is part of a path across domains, and DELETE refuses it with reason owned"}
        from_border: {type: string, description: "The border link at from_port, if that is a border port"}
        to_border: {type: string, description: "The border link at to_port, if that is a border port"}
    Trace:
      type: object
      required: [lightpath, hops]
      properties:
        lightpath: {$ref: "#/components/schemas/Lightpath"}
        hops: {type: array, items: {$ref: "#/components/schemas/Hop"}}
    Hop:
      type: object
      required: [node, in_port, out_port, cross_connect, forward, reverse]
      properties:
        node: {type: string}
        in_port: {$ref: "#/components/schemas/Port"}
        out_port: {$ref: "#/components/schemas/Port"}
        cross_connect: {type: string, enum: [confirmed, unconfirmed, unknown]}
        forward: {$ref: "#/components/schemas/Passage", description: The light that enters at in_port.}
        reverse: {$ref: "#/components/schemas/Passage", description: The light that enters at out_port.}
        detail: {type: string, description: Why some power is unknown.}
    Passage:
      type: object
      required: [rx, tx]
      properties:
        rx: {$ref: "#/components/schemas/Power"}
        tx: {$ref: "#/components/schemas/Power"}
    Power:
      type: object
      required: [state]
      properties:
        state: {type: string, enum: [lit, dark, unknown]}
        dbm: {type: number, description: Only if lit.}
    Topology:
      type: object
      required: [name, plan, channels, flexible, nodes, links]
      properties:
        name: {type: string}
        plan: {type: string}
        channels: {type: integer, description: How many each link has.}
        flexible: {type: boolean, description: Channels are slots of 12.5 GHz.}
        nodes: {type: array, items: {$ref: "#/components/schemas/Node"}}
        links: {type: array, items: {$ref: "#/components/schemas/Link"}}
    Node:
      type: object
      required: [name, datapath_id, connected, add_drop]
      properties:
        name: {type: string}
        datapath_id: {type: string, pattern: "^[0-9a-f]{16}$"}
        connected: {type: boolean}
        lat: {type: number, description: "A node has lat and lon, x and y, or neither."}
        lon: {type: number}
        x: {type: number}
        y: {type: number}
        add_drop: {type: array, items: {$ref: "#/components/schemas/AddDrop"}}
    AddDrop:
      type: object
      required: [number, state]
      properties:
        number: {$ref: "#/components/schemas/Port"}
        name: {type: string}
        wavelength: {type: number, description: In nm. A colorless port has none.}
        reaches: {type: array, items: {$ref: "#/components/schemas/Port"}, description: A directionless port has none.}
        state: {type: string, enum: [free, used, taken, down]}
    Link:
      type: object
      required: [a, a_port, b, b_port, km, state, used, taken, down]
      properties:
        a: {type: string}
        a_port: {$ref: "#/components/schemas/Port"}
        b: {type: string}
        b_port: {$ref: "#/components/schemas/Port"}
        km: {type: number}
        state: {type: string, enum: [up, down, unconfirmed, unknown]}
        used: {$ref: "#/components/schemas/Channels", description: Held by this controller's lightpaths.}
        taken: {$ref: "#/components/schemas/Channels", description: Held by others.}
        down: {$ref: "#/components/schemas/Channels"}
    Alarm:
      type: object
      required: [id, kind, detail]
      properties:
        id: {type: string, description: The same for as long as the alarm stands.}
        kind: {type: string, enum: [node_away, link_down, channels_down, port_down, lightpath_down]}
        detail: {type: string}
        node: {type: string, description: "For a link, its end a."}
        port: {$ref: "#/components/schemas/Port"}
        link: {type: integer, minimum: 0, description: An index into the topology's links.}
        channels: {$ref: "#/components/schemas/Channels"}
        lightpath: {type: string}
        cleared: {type: boolean, description: Set only in the event that ends an alarm.}
    Discovery:
      type: object
      required: [method, idle, seconds, rounds, links, findings]
      properties:
        method: {type: string, enum: ["off", coded, parallel, sequential]}
        idle: {type: boolean}
        absent: {$ref: "#/components/schemas/Names", description: Nodes that cannot be probed.}
        seconds: {type: number}
        rounds: {type: integer}
        links:
          type: array
          description: One for each direction.
          items:
            type: object
            required: [from, from_port, to, to_port]
            properties:
              from: {type: string}
              from_port: {$ref: "#/components/schemas/Port"}
              to: {type: string}
              to_port: {$ref: "#/components/schemas/Port"}
        findings:
          type: array
          items:
            type: object
            required: [kind, node, port, detail]
            properties:
              kind: {type: string}
              node: {type: string}
              port: {$ref: "#/components/schemas/Port"}
              detail: {type: string}
