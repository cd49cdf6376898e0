<nta><declaration>typedef int[0,1] id_t; typedef clock t; chan go[id_t]; t g; bool on; const int D[2] = {7, 2 ** 3};</declaration>
<template><name>T</name><parameter>const id_t id, chan &amp;c, int[0,2] left</parameter>
<location id="l"><label kind="comments">ta:accepting, done</label></location><init ref="l"/>
<transition><source ref="l"/><target ref="l"/><label kind="guard">g > (on ? D[id] : 1) and left > 0</label>
<label kind="synchronisation">c?</label><label kind="assignment">left--, on = !on, g = 0</label></transition>
</template><system>P = T(1, go[0], 2); system P;</system></nta>
