<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' 'http://www.it.uu.se/research/group/darts/uppaal/flat-1_2.dtd'>
<nta>
  <declaration>chan flush_all;
chan send;
broadcast chan closing;
broadcast chan ok;
broadcast chan opened;
broadcast chan slow;</declaration>
  <template>
    <name>mail_gate</name>
    <declaration>// ta:machine 1
// ta:text "machine \"mail gate\""
// ta:text "unit 100 ms"
// ta:text "inputs send, \"flush all\""
// ta:text "clock x"
// ta:text "counter tokens 0..20 = 20"
// ta:text "log sent 0..3"
// ta:text ""
// ta:text "location open"
// ta:text "  send / slow     if sent == 3 &amp;&amp; age(sent) &lt;= 2 s"
// ta:text "  send / ok       if tokens &gt;= 5                    do tokens -= 5, sent += 1"
// ta:text "  send / closing                                    do x := 0                  -&gt; shut"
// ta:text "  \"flush all\"                                       do sent := 0"
// ta:text "  when x &gt;= 1 s   if tokens &lt; 20                    do tokens += 2, x := 0"
// ta:text ""
// ta:text "location shut"
// ta:text "  when x &gt;= 1 min / opened  do tokens := 20  -&gt; open"
clock x;
int[0,20] tokens = 20;
int[0,3] sent = 0;
clock sent_age[3];
int[0,2] sent_first = 0;</declaration>
    <location id="id0" x="232" y="372">
      <name x="216" y="387">open</name>
      <urgent/>
    </location>
    <location id="id1" x="2745" y="671">
      <name x="2729" y="686">shut</name>
      <label kind="invariant" x="2729" y="703">x &lt;= 600</label>
    </location>
    <location id="id2" x="859" y="499">
      <name x="819" y="514">open_wait1</name>
      <label kind="invariant" x="819" y="531">x &lt;= 10</label>
    </location>
    <location id="id3" x="859" y="225">
      <name x="819" y="240">open_wait2</name>
    </location>
    <location id="id4" x="2494" y="172">
      <committed/>
    </location>
    <location id="id5" x="2494" y="348">
      <committed/>
    </location>
    <location id="id6" x="2494" y="645">
      <committed/>
    </location>
    <init ref="id0"/>
    <transition>
      <source ref="id0"/>
      <target ref="id0"/>
      <label kind="guard" x="40" y="261">tokens &lt; 20 &amp;&amp; x &gt;= 10</label>
      <label kind="assignment" x="40" y="278">tokens = (tokens &lt;= 18 ? tokens + 2 : 20), x = 0</label>
      <nail x="212" y="295"/>
      <nail x="252" y="295"/>
    </transition>
    <transition>
      <source ref="id0"/>
      <target ref="id2"/>
      <label kind="guard" x="535" y="489">tokens &lt; 20 &amp;&amp; x &lt; 10</label>
      <nail x="431" y="397"/>
      <nail x="528" y="509"/>
      <nail x="759" y="509"/>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id0"/>
      <label kind="guard" x="591" y="354">x &gt;= 10</label>
      <nail x="759" y="489"/>
      <nail x="710" y="374"/>
      <nail x="535" y="374"/>
      <nail x="424" y="377"/>
    </transition>
    <transition>
      <source ref="id4"/>
      <target ref="id0"/>
      <label kind="synchronisation" x="1696" y="20">slow!</label>
      <nail x="2403" y="40"/>
      <nail x="514" y="40"/>
      <nail x="424" y="337"/>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id4"/>
      <label kind="guard" x="1460" y="335">tokens &lt; 20 &amp;&amp; sent &gt;= 3 &amp;&amp; x &lt; 10 &amp;&amp; sent_age[sent_first] &lt;= 20</label>
      <label kind="synchronisation" x="1460" y="352">send?</label>
      <nail x="959" y="479"/>
      <nail x="1029" y="372"/>
      <nail x="2396" y="372"/>
      <nail x="2460" y="182"/>
    </transition>
    <transition>
      <source ref="id5"/>
      <target ref="id0"/>
      <label kind="synchronisation" x="1704" y="289">ok!</label>
      <nail x="2460" y="348"/>
      <nail x="2396" y="309"/>
      <nail x="535" y="309"/>
      <nail x="445" y="367"/>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id5"/>
      <label kind="guard" x="1400" y="478">tokens &gt;= 5 &amp;&amp; tokens &lt; 20 &amp;&amp; sent &lt; 3 &amp;&amp; x &lt; 10</label>
      <label kind="synchronisation" x="1400" y="495">send?</label>
      <label kind="assignment" x="1400" y="512">tokens = tokens - 5, sent_age[(sent_first + sent + 0) % 3] = 0, sent = sent + 1</label>
      <nail x="973" y="499"/>
      <nail x="1036" y="532"/>
      <nail x="2410" y="532"/>
      <nail x="2474" y="368"/>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id5"/>
      <label kind="guard" x="1036" y="398">tokens &gt;= 5 &amp;&amp; tokens &lt; 20 &amp;&amp; sent &gt;= 3 &amp;&amp; x &lt; 10 &amp;&amp; sent_age[sent_first] &gt; 20</label>
      <label kind="synchronisation" x="1036" y="415">send?</label>
      <label kind="assignment" x="1036" y="432">tokens = tokens - 5, sent_age[(sent_first + sent + 0) % 3] = 0, sent_first = (sent &lt;= 2 ? sent_first : (sent_first + sent + 1 - 3) % 3), sent = (sent &lt;= 2 ? sent + 1 : 3)</label>
      <nail x="966" y="489"/>
      <nail x="1036" y="452"/>
      <nail x="2403" y="452"/>
      <nail x="2467" y="358"/>
    </transition>
    <transition>
      <source ref="id6"/>
      <target ref="id1"/>
      <label kind="synchronisation" x="2553" y="611">closing!</label>
      <nail x="2541" y="631"/>
      <nail x="2629" y="631"/>
      <nail x="2661" y="666"/>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id6"/>
      <label kind="guard" x="1588" y="558">tokens &lt; 5 &amp;&amp; sent &lt; 3 &amp;&amp; x &lt; 10</label>
      <label kind="synchronisation" x="1588" y="575">send?</label>
      <label kind="assignment" x="1588" y="592">x = 0</label>
      <nail x="966" y="509"/>
      <nail x="1029" y="612"/>
      <nail x="2396" y="612"/>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id6"/>
      <label kind="guard" x="1468" y="638">tokens &lt; 5 &amp;&amp; sent &gt;= 3 &amp;&amp; x &lt; 10 &amp;&amp; sent_age[sent_first] &gt; 20</label>
      <label kind="synchronisation" x="1468" y="655">send?</label>
      <label kind="assignment" x="1468" y="672">x = 0</label>
      <nail x="959" y="519"/>
      <nail x="1022" y="692"/>
      <nail x="2396" y="692"/>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id0"/>
      <label kind="guard" x="535" y="400">tokens &lt; 20 &amp;&amp; x &lt; 10</label>
      <label kind="synchronisation" x="535" y="417">flush_all?</label>
      <label kind="assignment" x="535" y="434">sent = 0</label>
      <nail x="752" y="499"/>
      <nail x="703" y="454"/>
      <nail x="535" y="454"/>
      <nail x="438" y="387"/>
    </transition>
    <transition>
      <source ref="id0"/>
      <target ref="id3"/>
      <label kind="guard" x="571" y="274">tokens &gt;= 20</label>
      <nail x="438" y="357"/>
      <nail x="528" y="294"/>
      <nail x="703" y="294"/>
      <nail x="759" y="230"/>
    </transition>
    <transition>
      <source ref="id3"/>
      <target ref="id4"/>
      <label kind="guard" x="1496" y="66">tokens &gt;= 20 &amp;&amp; sent &gt;= 3 &amp;&amp; sent_age[sent_first] &lt;= 20</label>
      <label kind="synchronisation" x="1496" y="83">send?</label>
      <nail x="959" y="215"/>
      <nail x="1029" y="103"/>
      <nail x="2396" y="103"/>
      <nail x="2467" y="172"/>
    </transition>
    <transition>
      <source ref="id3"/>
      <target ref="id5"/>
      <label kind="guard" x="1400" y="129">tokens &gt;= 20 &amp;&amp; sent &lt; 3</label>
      <label kind="synchronisation" x="1400" y="146">send?</label>
      <label kind="assignment" x="1400" y="163">tokens = tokens - 5, sent_age[(sent_first + sent + 0) % 3] = 0, sent = sent + 1</label>
      <nail x="966" y="225"/>
      <nail x="1036" y="183"/>
      <nail x="2410" y="183"/>
      <nail x="2474" y="328"/>
    </transition>
    <transition>
      <source ref="id3"/>
      <target ref="id5"/>
      <label kind="guard" x="1036" y="209">tokens &gt;= 20 &amp;&amp; sent &gt;= 3 &amp;&amp; sent_age[sent_first] &gt; 20</label>
      <label kind="synchronisation" x="1036" y="226">send?</label>
      <label kind="assignment" x="1036" y="243">tokens = tokens - 5, sent_age[(sent_first + sent + 0) % 3] = 0, sent_first = (sent &lt;= 2 ? sent_first : (sent_first + sent + 1 - 3) % 3), sent = (sent &lt;= 2 ? sent + 1 : 3)</label>
      <nail x="959" y="235"/>
      <nail x="1036" y="263"/>
      <nail x="2403" y="263"/>
      <nail x="2467" y="338"/>
    </transition>
    <transition>
      <source ref="id3"/>
      <target ref="id0"/>
      <label kind="guard" x="571" y="166">tokens &gt;= 20</label>
      <label kind="synchronisation" x="571" y="183">flush_all?</label>
      <label kind="assignment" x="571" y="200">sent = 0</label>
      <nail x="759" y="220"/>
      <nail x="521" y="220"/>
      <nail x="431" y="347"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id0"/>
      <label kind="guard" x="2541" y="657">x &gt;= 600</label>
      <label kind="synchronisation" x="2541" y="674">opened!</label>
      <label kind="assignment" x="2541" y="691">tokens = 20</label>
      <nail x="2661" y="676"/>
      <nail x="2629" y="711"/>
      <nail x="521" y="711"/>
      <nail x="424" y="407"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id1"/>
      <label kind="guard" x="2717" y="556">x &lt; 600</label>
      <label kind="synchronisation" x="2717" y="573">send?</label>
      <nail x="2725" y="590"/>
      <nail x="2765" y="590"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id1"/>
      <label kind="guard" x="2705" y="522">x &lt; 600</label>
      <label kind="synchronisation" x="2705" y="539">flush_all?</label>
      <nail x="2725" y="590"/>
      <nail x="2765" y="590"/>
    </transition>
  </template>
  <template>
    <name>Environment</name>
    <location id="id7" x="80" y="118"/>
    <init ref="id7"/>
    <transition>
      <source ref="id7"/>
      <target ref="id7"/>
      <label kind="synchronisation" x="40" y="37">flush_all!</label>
      <nail x="60" y="54"/>
      <nail x="100" y="54"/>
    </transition>
    <transition>
      <source ref="id7"/>
      <target ref="id7"/>
      <label kind="synchronisation" x="60" y="20">send!</label>
      <nail x="60" y="54"/>
      <nail x="100" y="54"/>
    </transition>
  </template>
  <system>system mail_gate, Environment;</system>
  <queries>
    <query>
      <formula>A[] not deadlock</formula>
      <comment>The system can always go on.</comment>
    </query>
  </queries>
</nta>
