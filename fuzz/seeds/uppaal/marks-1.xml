<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' 'http://www.it.uu.se/research/group/darts/uppaal/flat-1_2.dtd'>
<nta>
  <declaration>broadcast chan press_;
broadcast chan clock_1;
broadcast chan gr__e;</declaration>
  <template>
    <name>light_switch</name>
    <declaration>// Accepting locations have the comment ta:accepting.
// ta:marks 1
// ta:name action press_ "press?"
// ta:name action clock_1 "clock"
// ta:name action gr__e "größe"
// ta:name location l1 "1"
// ta:name model light_switch "light switch"
clock x;
clock y;</declaration>
    <location id="id0" x="84" y="103" color="#00c060">
      <name x="72" y="118">off</name>
      <label kind="comments">ta:accepting</label>
    </location>
    <location id="id1" x="325" y="81">
      <name x="317" y="96">l1</name>
    </location>
    <location id="id2" x="653" y="106" color="#00c060">
      <name x="629" y="121">bright</name>
      <label kind="comments">ta:accepting</label>
    </location>
    <init ref="id0"/>
    <transition>
      <source ref="id0"/>
      <target ref="id1"/>
      <label kind="synchronisation" x="161" y="20">press_!</label>
      <label kind="assignment" x="161" y="37">x = 0, y = 0</label>
      <nail x="128" y="93"/>
      <nail x="161" y="57"/>
      <nail x="257" y="57"/>
      <nail x="289" y="76"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id2"/>
      <label kind="guard" x="410" y="20">x &gt; 1 &amp;&amp; x &lt;= 3</label>
      <label kind="synchronisation" x="410" y="37">press_!</label>
      <label kind="assignment" x="410" y="54">y = 0</label>
      <nail x="386" y="74"/>
      <nail x="554" y="74"/>
      <nail x="585" y="101"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id0"/>
      <label kind="guard" x="181" y="83">x &gt; 3</label>
      <label kind="synchronisation" x="181" y="100">press_!</label>
      <nail x="289" y="86"/>
      <nail x="257" y="120"/>
      <nail x="161" y="120"/>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id0"/>
      <label kind="guard" x="386" y="100">y == 60 &amp;&amp; x - y &gt;= 2</label>
      <label kind="synchronisation" x="386" y="117">clock_1!</label>
      <nail x="585" y="111"/>
      <nail x="554" y="137"/>
      <nail x="161" y="137"/>
      <nail x="128" y="113"/>
    </transition>
  </template>
  <system>system light_switch;</system>
  <queries>
    <query>
      <formula>E&lt;&gt; light_switch.off or light_switch.bright</formula>
      <comment>Some word is accepted.</comment>
    </query>
  </queries>
</nta>
