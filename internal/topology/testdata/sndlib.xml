<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Zürich"><coordinates><x>8.54</x><y>47.38</y></coordinates></node>
   <node id="Bern"><coordinates><x>7.45</x><y>46.95</y></coordinates></node>
   <node id="Genève"><coordinates><x>6.14</x><y>46.20</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1"><source>Zürich</source><target>Bern</target></link>
   <link id="L2"><source>Bern</source><target>Genève</target></link>
   <link id="L3"><source>Bern</source><target>Genève</target></link>
  </links>
 </networkStructure>
 <demands><demand id="D1"><source>Zürich</source><target>Genève</target></demand></demands>
</network>
