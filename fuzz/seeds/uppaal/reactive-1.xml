<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' 'http://www.it.uu.se/research/group/darts/uppaal/flat-1_2.dtd'>
<nta>
  <declaration>chan ack;
chan send;
broadcast chan busy;
broadcast chan fail;
broadcast chan syn;</declaration>
  <template>
    <name>Model</name>
    <declaration>// Accepting locations have the comment ta:accepting.
// ta:marks 1
// ta:name model Model ""
// ta:reactive 1
clock x;
clock y;</declaration>
    <location id="id0" x="92" y="217" color="#00c060">
      <name x="76" y="232">idle</name>
      <label kind="comments">ta:accepting</label>
    </location>
    <location id="id1" x="496" y="125" color="#00c060">
      <name x="480" y="140">wait</name>
      <label kind="invariant" x="480" y="157">x &lt;= 700</label>
      <label kind="comments">ta:accepting</label>
    </location>
    <location id="id2" x="821" y="246" color="#00c060">
      <name x="805" y="261">last</name>
      <label kind="invariant" x="805" y="278">x &lt;= 2000</label>
      <label kind="comments">ta:accepting</label>
    </location>
    <location id="id3" x="270" y="136">
      <committed/>
    </location>
    <location id="id4" x="821" y="71">
      <committed/>
    </location>
    <init ref="id0"/>
    <transition>
      <source ref="id3"/>
      <target ref="id1"/>
      <label kind="synchronisation" x="326" y="116">syn!</label>
      <nail x="314" y="136"/>
      <nail x="370" y="136"/>
      <nail x="412" y="120"/>
    </transition>
    <transition>
      <source ref="id0"/>
      <target ref="id3"/>
      <label kind="synchronisation" x="186" y="99">send?</label>
      <label kind="assignment" x="186" y="116">x = 0</label>
      <nail x="144" y="202"/>
      <nail x="186" y="136"/>
      <nail x="226" y="136"/>
    </transition>
    <transition>
      <source ref="id0"/>
      <target ref="id0"/>
      <label kind="synchronisation" x="76" y="136">ack?</label>
      <nail x="72" y="153"/>
      <nail x="112" y="153"/>
    </transition>
    <transition>
      <source ref="id4"/>
      <target ref="id1"/>
      <label kind="synchronisation" x="637" y="20">busy!</label>
      <nail x="729" y="66"/>
      <nail x="693" y="40"/>
      <nail x="621" y="40"/>
      <nail x="580" y="115"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id4"/>
      <label kind="guard" x="629" y="66">x &lt; 700</label>
      <label kind="synchronisation" x="629" y="83">send?</label>
      <nail x="621" y="103"/>
      <nail x="693" y="103"/>
      <nail x="729" y="76"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id0"/>
      <label kind="guard" x="314" y="175">x &lt; 700</label>
      <label kind="synchronisation" x="314" y="192">ack?</label>
      <nail x="412" y="130"/>
      <nail x="370" y="212"/>
      <nail x="144" y="212"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id2"/>
      <label kind="guard" x="625" y="129">x == 700</label>
      <label kind="synchronisation" x="625" y="146">syn!</label>
      <label kind="assignment" x="625" y="163">x = 0</label>
      <nail x="580" y="135"/>
      <nail x="621" y="183"/>
      <nail x="693" y="183"/>
      <nail x="729" y="236"/>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id0"/>
      <label kind="guard" x="625" y="209">x &lt; 2000</label>
      <label kind="synchronisation" x="625" y="226">ack?</label>
      <nail x="693" y="246"/>
      <nail x="186" y="246"/>
      <nail x="144" y="222"/>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id2"/>
      <label kind="guard" x="789" y="131">x &lt; 2000</label>
      <label kind="synchronisation" x="789" y="148">send?</label>
      <nail x="801" y="165"/>
      <nail x="841" y="165"/>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id0"/>
      <label kind="guard" x="621" y="272">x == 2000</label>
      <label kind="synchronisation" x="621" y="289">fail!</label>
      <nail x="729" y="256"/>
      <nail x="693" y="309"/>
      <nail x="186" y="309"/>
      <nail x="144" y="232"/>
    </transition>
  </template>
  <template>
    <name>Environment</name>
    <location id="id5" x="60" y="118"/>
    <init ref="id5"/>
    <transition>
      <source ref="id5"/>
      <target ref="id5"/>
      <label kind="synchronisation" x="44" y="37">ack!</label>
      <nail x="40" y="54"/>
      <nail x="80" y="54"/>
    </transition>
    <transition>
      <source ref="id5"/>
      <target ref="id5"/>
      <label kind="synchronisation" x="40" y="20">send!</label>
      <nail x="40" y="54"/>
      <nail x="80" y="54"/>
    </transition>
  </template>
  <system>system Model, Environment;</system>
  <queries>
    <query>
      <formula>A[] not deadlock</formula>
      <comment>The system can always go on.</comment>
    </query>
  </queries>
</nta>
