"""One small network in each format, and what the tests of demands share."""

import json

from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network

NETWORK = Network.from_links([("Köln", "007"), ("007", "NA"), ("NA", "1.0")])
FIXED = Spectrum(40)
FLEX = Spectrum(40, flex=True)


def pairs(demands, network=NETWORK):
    return [(request.source, request.target) for request in demands.requests(network)]


# Each has the links B-A, B-C and a second B-C.
SNDLIB_TEXT = """?SNDlib native format; type: network; version: 1.0
# a comment
NODES (
  A ( 0.00 10.00 )
  B ( 0.00 11.00 )
  C ( 0.00 13.00 )
)
LINKS (
  L1 ( B A ) 0.00 0.00 0.00 0.00 ( 40.00 3290.00 )
  L2 ( B C ) 0.00 0.00 0.00 0.00 ( )
  L3 ( B C ) 0.00 0.00 0.00 0.00 ( )
)
DEMANDS (
  D1 ( A C ) 1 2.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P1 ( L1 L2 )
  )
)
"""
SNDLIB_XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><unit>MBITPERSEC</unit></meta>
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="A"><coordinates><x>0</x><y> 10 </y></coordinates></node>
   <node id="B"><coordinates><x>0</x><y>11</y></coordinates></node>
   <node id="C"><coordinates><x>0</x><y>13</y></coordinates></node>
  </nodes>
  <links>
   <link id="1"><source>B</source><target>A</target></link>
   <link id="2"><source>B</source><target>C</target></link>
   <link id="3"><source>B</source><target>C</target></link>
  </links>
 </networkStructure>
 <demands><demand id="1"><source>A</source><target>C</target><demandValue> 25000 </demandValue></demand></demands>
</network>
"""
GML = """Creator "a tool"
graph [
  Note "brackets ] and # in text"
  node [ id 0 label "A" Longitude 0 Latitude 10 ]
  node [ id 1 label "B" Longitude 0 Latitude 11 ]
  node [ id 2 label "C" Longitude 0 Latitude 13 ]
  edge [ source 1 target 0 ]
  edge [ source 1 target 2 ]
  edge [ source 1 target 2 ]
]
"""
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
 <key id="n" for="node" attr.name="label"/><key id="y" for="node" attr.name="Latitude"/>
 <key id="x" for="node" attr.name="Longitude"><default>0</default></key>
 <graph edgedefault="undirected">
  <node id="0"><data key="n">A</data><data key="y">10</data></node>
  <node id="1"><data key="n">B</data><data key="y">11</data></node>
  <node id="2"><data key="n">C</data><data key="y">13</data></node>
  <edge source="1" target="0"/><edge source="1" target="2"/><edge source="1" target="2"/>
 </graph>
</graphml>
"""
NODE_LINK = json.dumps(
    {
        "directed": False,
        "nodes": [{"id": y, "name": name, "pos": [0, y]} for name, y in zip("ABC", (10, 11, 13), strict=True)],
        "links": [{"source": 11, "target": target} for target in (10, 13, 13)],
    }
)
SAME_NETWORK = {
    "SNDlib text": SNDLIB_TEXT,
    "SNDlib XML": SNDLIB_XML,
    "GML": GML,
    "GraphML": GRAPHML,
    "node-link JSON": NODE_LINK,
}

NET2PLAN = """<network version="5">
 <node id="2" name="A" xCoord="5" yCoord="50"/><node id="3" name="B" xCoord="6" yCoord="50"/>
 <layer id="7" name="upper" isDefaultLayer="true">
  <link id="8" originNodeId="3" destinationNodeId="2" lengthInKm="1"/>
  <demand id="9" ingressNodeId="3" egressNodeId="2" offeredTraffic="99"/>
 </layer>
 <layer id="1" name="lower">
  <link id="4" originNodeId="2" destinationNodeId="3" lengthInKm="80"/>
  <demand id="5" ingressNodeId="2" egressNodeId="3" offeredTraffic="2.5"/>
 </layer>
 <layerCouplingDemand lowerLayerDemandId="5" upperLayerLinkId="8"/>
</network>
"""
GNPY = json.dumps(
    {
        "elements": [
            {"uid": "trx", "type": "Transceiver"},
            {"uid": "roadm A", "type": "Roadm", "metadata": {"location": {"city": "Malmö", "latitude": None}}},
            {"uid": "roadm B", "type": "Roadm"},
            {"uid": "f1", "type": "Fiber", "params": {"length": 50, "length_units": "km"}},
            {"uid": "amplifier", "type": "Edfa"},
            {"uid": "f2", "type": "Fiber", "params": {"length": 30_500, "length_units": "m"}},
        ],
        "connections": [
            {"from_node": one, "to_node": other}
            for one, other in [
                ("trx", "roadm A"),
                ("roadm A", "trx"),
                ("roadm A", "f1"),
                ("f1", "amplifier"),
                ("amplifier", "f2"),
                ("f2", "roadm B"),
            ]
        ],
    }
)
EDGE_LIST = "# a comment\n3\n2\n1 2 1050\n3  2\t600"
